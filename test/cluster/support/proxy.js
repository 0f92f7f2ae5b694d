import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

/** Listens on loopback until the test ends. `sockets` has the connections that are open. */
export async function testServer(onSocket) {
  const sockets = new Set();
  let accepted = 0;
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
    accepted++;
    sockets.add(socket);
    socket.on("error", () => {}).on("close", () => sockets.delete(socket));
    onSocket(socket);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const cut = () => {
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => {
    server.close();
    cut();
  });
  const { port } = server.address();
  return { port, address: `127.0.0.1:${port}`, sockets, cut, accepted: () => accepted };
}

/** One direction of a proxy. It keeps the order of what it carries. */
class Lane {
  #latency;
  /** Undefined unless it is held. */
  #held;

  constructor(latency) {
    this.#latency = latency;
  }

  get backlog() {
    return this.#held?.length ?? 0;
  }

  hold() {
    this.#held = [];
  }

  release() {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const deliver of held) this.#carry(deliver);
  }

  join(from, to) {
    from.on("data", (bytes) => this.#carry(() => to.write(bytes)));
    for (const event of ["end", "close"]) from.on(event, () => this.#carry(() => to.end()));
  }

  #carry(deliver) {
    if (this.#held) this.#held.push(deliver);
    else if (this.#latency > 0) setTimeout(deliver, this.#latency * 1000);
    else deliver();
  }
}

/**
 * Stands before the port `target`, and adds `latency` seconds each way. New connections follow a
 * change of `target`. `sent` is all that went towards the server, a character for each byte.
 */
export async function startProxy(target, latency = 0) {
  const proxy = { target, toServer: new Lane(latency), fromServer: new Lane(latency), sent: "" };
  const server = await testServer((near) => {
    const far = connect({ host: "127.0.0.1", port: proxy.target, noDelay: true });
    far.on("error", () => {});
    near.on("data", (bytes) => {
      proxy.sent += bytes.toString("latin1");
    });
    proxy.toServer.join(near, far);
    proxy.fromServer.join(far, near);
  });
  return Object.assign(proxy, server);
}
