import { measureNode } from "../process.js";
import { printTable } from "../report.js";
import { PIECE_BYTES, WORKLOADS } from "./workload.js";

const TRANSPORTS = { tcp: "TCP", ws: "WebSocket", port: "MessagePort" };
const PEERS = ["birpc", "capnweb"];
const SLICES_A_ROUND = 6;
const QUICK_SLICES = 3;
/** The cost of a byte would grow tenfold if time were quadratic. Caches account for some growth. */
const LINEAR_LIMIT = 2;

function calls({ rounds, quick }) {
  const slices = quick ? QUICK_SLICES : SLICES_A_ROUND * rounds;
  const cases = Object.entries(TRANSPORTS).flatMap(([transport, label]) => {
    const script = new URL("race.js", import.meta.url);
    const results = measureNode(`rpc, ${label}`, script, [transport, slices]);
    return Object.entries(results).map(([workload, times]) => ({ label, workload, times }));
  });

  const { inFlight } = WORKLOADS.pipelined;
  console.log(`RPC: microseconds a call, median of ${slices} slices, ${inFlight} in a pipeline\n`);
  const names = ["evwasm", ...PEERS];
  printTable([
    ["", ...names],
    ...cases.map(({ label, workload, times }) => [
      `${label}, ${workload}`,
      ...names.map((name) => times[name].toFixed(1)),
    ]),
  ]);

  return Object.keys(WORKLOADS).flatMap((title) =>
    PEERS.map((peer) => ({
      name: `RPC, ${title} / ${peer}, worst transport`,
      value: Math.max(
        ...cases
          .filter(({ workload }) => workload === title)
          .map(({ times }) => times.evwasm / times[peer]),
      ),
      limit: 1,
    })),
  );
}

function largeMessage({ rounds, quick }) {
  const script = new URL("pieces.js", import.meta.url);
  const results = Object.entries(measureNode("rpc, large message", script, [quick ? 1 : rounds]));
  console.log(`RPC: nanoseconds a byte for a message in pieces of ${PIECE_BYTES} bytes\n`);
  printTable([
    ["", "1 MB", "10 MB"],
    ...results.map(([wire, times]) => [wire, ...times.map((time) => time.toFixed(2))]),
  ]);
  const value = Math.max(...results.map(([, [small, large]]) => large / small));
  return { name: "RPC, a byte of 10 MB / a byte of 1 MB, worst wire", value, limit: LINEAR_LIMIT };
}

/** Prints the results, and returns the targets. */
export function rpc(options) {
  return [...calls(options), largeMessage(options)];
}
