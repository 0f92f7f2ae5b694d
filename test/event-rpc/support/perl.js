// The stock Perl server and client, as processes.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

function startPerl(script, args) {
  const path = fileURLToPath(new URL(script, import.meta.url));
  const child = spawn("perl", [path, ...args], { stdio: ["pipe", "pipe", "inherit"] });
  const exited = once(child, "exit");
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    child,
    async nextLine() {
      const { value, done } = await lines.next();
      if (done) throw new Error(`${script} ended early`);
      return value;
    },
    async stop() {
      child.kill("SIGKILL");
      await exited;
    },
  };
}

/** `options` are Event::RPC::Server's, and `max_packet_size` and `before_negotiation`. */
export async function startPerlServer(options = {}) {
  const { nextLine, stop } = startPerl("server.pl", [JSON.stringify(options)]);
  return { port: Number(await nextLine()), stop };
}

/**
 * `run(options, script)` connects a fresh client and gives the values of the Perl script. It rejects
 * if that dies or warns. `options` are Event::RPC::Client's, and `password` and `before_negotiation`.
 */
export function startPerlClient() {
  const { child, nextLine, stop } = startPerl("client.pl", []);
  async function run(options, script) {
    child.stdin.write(`${JSON.stringify({ options, script })}\n`);
    const { values, warnings, error } = JSON.parse(await nextLine());
    if (error !== undefined || warnings.length > 0) throw new Error(error ?? warnings.join(""));
    return values;
  }
  return { run, stop };
}
