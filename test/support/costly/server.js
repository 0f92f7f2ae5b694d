// A server with default limits, in a process of its own. It sends its port, and answers each message
// with the longest stall and the CPU time since the one before.

const { system, scheme = "tcp", path = "", options } = JSON.parse(process.argv[2]);

/** What `evwasm/rpc` reports. Its Perl wires cannot tell a client why they close. */
const errors = [];
const take = () => "taken";
const wait = () => new Promise((resolve) => setTimeout(resolve, 0, "taken"));
const end = () => "the end";

const START = {
  /** For comparison: it has no limits, and only parses one line. */
  async bare() {
    const { createServer } = await import("node:net");
    const server = createServer((socket) => {
      const chunks = [];
      socket.on("data", (chunk) => {
        chunks.push(chunk);
        if (chunk.at(-1) !== 0x0a) return;
        JSON.parse(Buffer.concat(chunks).toString());
        socket.end(end());
      });
    });
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    return server.address();
  },
  async rpc() {
    const { serve } = await import("evwasm/rpc");
    const onError = (error) => errors.push(error.message);
    const server = await serve(
      `${scheme}://127.0.0.1:0${path}`,
      { take, wait, end },
      { ...options, onError },
    );
    return { port: Number(new URL(server.url).port) };
  },
  async "event-rpc"() {
    const { EventRpcServer } = await import("evwasm/event-rpc");
    const server = new EventRpcServer({ classes: {}, ...options });
    await server.start();
    return server;
  },
  async "ext-direct"() {
    const { Api } = await import("evwasm/ext-direct");
    const { listen } = await import("evwasm/ext-direct/node");
    const methods = { take: { len: 1, handler: take }, end: { len: 1, handler: end } };
    return listen(new Api({ actions: { A: { methods } } }));
  },
};

const { port } = await START[system]();

function cpuMsNow() {
  const { user, system: kernel } = process.cpuUsage();
  return (user + kernel) / 1000;
}

let lastTick = { wallMs: performance.now(), cpuMs: cpuMsNow() };
let cost = { stallMs: 0, cpuMs: 0 };

/** A gap that is longer than its CPU time was partly the work of other processes. */
function tick() {
  const now = { wallMs: performance.now(), cpuMs: cpuMsNow() };
  const cpuMs = now.cpuMs - lastTick.cpuMs;
  cost.stallMs = Math.max(cost.stallMs, Math.min(now.wallMs - lastTick.wallMs, cpuMs));
  cost.cpuMs += cpuMs;
  lastTick = now;
}
setInterval(tick, 2);

process.on("message", () => {
  tick();
  process.send({ ...cost, errors: errors.splice(0) });
  cost = { stallMs: 0, cpuMs: 0 };
});
process.on("disconnect", () => process.exit());
process.send(port);
