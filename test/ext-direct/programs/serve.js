// Runs the worker on the server that Deno or Bun has built in, and prints its port.

import worker from "./worker.js";

const address = { hostname: "127.0.0.1", port: 0 };
if (globalThis.Deno)
  Deno.serve({ ...address, onListen: ({ port }) => console.log(port) }, worker.fetch);
else console.log(Bun.serve({ ...address, idleTimeout: 0, fetch: worker.fetch }).port);
