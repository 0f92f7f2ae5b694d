import { measureNode } from "../process.js";
import { median, printTable } from "../report.js";
import { PIECE_BYTES, WORKLOADS } from "./workload.js";

const TRANSPORTS = { tcp: "TCP", ws: "WebSocket", port: "MessagePort" };
const PEERS = ["birpc", "capnweb"];
/** The compilers need about 10,000 round trips to settle, which a quick run has no time for. */
const FULL = { slices: 12, warmUpCalls: 12_000 };
const QUICK = { slices: 4, warmUpCalls: 2000 };
/** A round starts eighteen processes or threads, and takes over ten seconds. */
const MOST_ROUNDS = 3;
/** The cost of a byte would grow tenfold if time were quadratic. Caches account for some growth. */
const LINEAR_LIMIT = 2;

/** Each round has fresh processes, since where the system puts one matters for as long as it lives. */
function calls(rounds, { slices, warmUpCalls }) {
  const script = new URL("race.js", import.meta.url);
  const names = ["evwasm", ...PEERS];
  const cases = Object.entries(TRANSPORTS).flatMap(([transport, label]) => {
    const samples = Array.from({ length: rounds }, () =>
      measureNode(`rpc, ${label}`, script, [transport, slices, warmUpCalls]),
    );
    return Object.keys(WORKLOADS).map((workload) => {
      const timeOf = (name) => median(samples.map((sample) => sample[workload][name]));
      return {
        label,
        workload,
        times: Object.fromEntries(names.map((name) => [name, timeOf(name)])),
      };
    });
  });

  const { inFlight } = WORKLOADS.pipelined;
  console.log(`RPC: microseconds a call, median of ${rounds}, ${inFlight} in a pipeline\n`);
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

function largeMessage(rounds) {
  const script = new URL("pieces.js", import.meta.url);
  const results = Object.entries(measureNode("rpc, large message", script, [rounds]));
  console.log(`RPC: nanoseconds a byte for a message in pieces of ${PIECE_BYTES} bytes\n`);
  printTable([
    ["", "1 MB", "10 MB"],
    ...results.map(([wire, times]) => [wire, ...times.map((time) => time.toFixed(2))]),
  ]);
  const value = Math.max(...results.map(([, [small, large]]) => large / small));
  return { name: "RPC, a byte of 10 MB / a byte of 1 MB, worst wire", value, limit: LINEAR_LIMIT };
}

/** Prints the results, and returns the targets. */
export function rpc({ rounds, quick }) {
  const count = quick ? 1 : Math.min(rounds, MOST_ROUNDS);
  return [...calls(count, quick ? QUICK : FULL), largeMessage(count)];
}
