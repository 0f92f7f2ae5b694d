import { fork } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";

const HEAP_MEGABYTES = 512;
const KEPT_REPLY_BYTES = 1000;

/** Resolves to the first bytes of the replies, once "the end" has come or the server has closed. */
async function exchange(port, text) {
  const socket = connect(port, "127.0.0.1").setEncoding("latin1");
  let replies = "";
  let tail = "";
  socket.on("error", () => {});
  socket.on("data", (chunk) => {
    replies += chunk.slice(0, KEPT_REPLY_BYTES - replies.length);
    tail = tail.slice(-10) + chunk;
    if (tail.includes("the end")) socket.destroy();
  });
  socket.write(text, "latin1");
  await new Promise((resolve) => socket.on("close", resolve));
  return replies;
}

/** Starts the server of one of `TARGETS` on loopback, with a heap of 512 MB. */
export async function startTarget({ server, opening = "", last }) {
  const child = fork(new URL("server.js", import.meta.url), [JSON.stringify(server)], {
    execArgv: [`--max-old-space-size=${HEAP_MEGABYTES}`],
    stdio: ["ignore", "ignore", "ignore", "ipc"],
  });
  const exited = once(child, "exit");
  const died = exited.then(([status, signal]) => {
    throw new Error(`the server died with ${signal ?? `status ${status}`}`);
  });
  const nextMessage = async () => (await Promise.race([once(child, "message"), died]))[0];
  function report() {
    child.send("report", () => {});
    return nextMessage();
  }
  const port = await nextMessage();

  return {
    /** Resolves to `{ stallMs, cpuMs, errors, replies }`. Rejects if the server has died. */
    async send(input) {
      const text = opening + input + last;
      await report();
      const replies = await exchange(port, text);
      return { ...(await report()), replies };
    },
    async stop() {
      child.kill("SIGKILL");
      await exited;
    },
  };
}
