// A peer's process. Orders come over Node's own channel, which is not under test.

import { BACKEND_EPOLL } from "evwasm";
import { Ledger } from "./ledger.js";
import { Site } from "./site.js";

const ledger = new Ledger((failure) => process.send({ failure }));
const site = new Site(ledger, [BACKEND_EPOLL]);

process.on("message", async ({ id, method, args }) => {
  const result = await site[method](...args);
  process.send({ id, result });
});
process.on("disconnect", () => process.exit());
