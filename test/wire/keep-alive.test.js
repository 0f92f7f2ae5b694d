import { readFileSync } from "node:fs";
import { connect, serve } from "evwasm/rpc";
import { expect, it, onTestFinished } from "vitest";

const ESTABLISHED = "01";
const KEEPALIVE_TIMER = "02";

/** Which timer the kernel runs for each end of the connections to a port. */
function kernelTimers(port) {
  const suffix = `:${port.toString(16).toUpperCase().padStart(4, "0")}`;
  return readFileSync("/proc/net/tcp", "utf8")
    .split("\n")
    .map((line) => line.trim().split(/\s+/))
    .filter(([, ...ends]) => ends[2] === ESTABLISHED && ends.some((end) => end.endsWith(suffix)))
    .map((fields) => fields[5].split(":")[0]);
}

it("both ends of a silent connection will probe the other", async () => {
  const server = await serve("tcp://127.0.0.1:0", { nothing() {} });
  const client = await connect(server.url);
  onTestFinished(() => client.disconnect().then(() => server.close()));
  await client.remote.nothing();
  await expect
    .poll(() => kernelTimers(Number(new URL(server.url).port)), { timeout: 50_000 })
    .toEqual([KEEPALIVE_TIMER, KEEPALIVE_TIMER]);
});
