// Event::RPC calls over loopback, one at a time as the protocol demands, beside Perl's own pair.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { measure } from "../process.js";
import { median, printTable } from "../report.js";

const CALLS = 4000;
/** Untimed calls before a process's first case, and before each later one, for Node's compiler. */
const WARM_UP = { evwasm: [20_000, 2000], Perl: [200, 200] };

const ORDER = {
  id: 48_213,
  quantity: 1,
  customer: { name: "Zoë Müller", email: "zoe@example.com" },
  items: ["pencil", "notebook", "eraser"],
  note: "leave at the door",
};

/** Sereal comes first, since it is what both pairs agree on by themselves. */
const CASES = [
  { title: "Sereal, a number", format: "SERL" },
  { title: "Sereal, a record", format: "SERL", order: ORDER },
  { title: "CBOR, a number", format: "CBOR" },
  { title: "JSON, a number", format: "JSON" },
  { title: "Storable, a number", format: "STOR" },
];

const BUSY_POLL = { busyPoll: 0.0001 };

const PAIRS = [
  { title: "Perl to Perl", client: "Perl", server: "Perl" },
  { title: "evwasm to Perl", client: "evwasm", server: "Perl" },
  { title: "evwasm to evwasm", client: "evwasm", server: "evwasm" },
  { title: "the same, with busyPoll", client: "evwasm", server: "evwasm", options: BUSY_POLL },
];

function program(side, role) {
  const [command, extension] = side === "Perl" ? ["perl", "pl"] : [process.execPath, "js"];
  return [command, fileURLToPath(new URL(`${role}.${extension}`, import.meta.url))];
}

async function startServer(side, argument) {
  const [command, script] = program(side, "server");
  const args = [script, argument];
  const child = spawn(command, args, { stdio: ["pipe", "pipe", "inherit"] });
  const exited = once(child, "exit");
  const [output] = await Promise.race([once(child.stdout, "data"), exited]);
  if (!Buffer.isBuffer(output)) throw new Error(`The ${side} server did not start`);
  return {
    port: Number(output),
    stop() {
      child.stdin.end();
      return exited;
    },
  };
}

/** A server for each case. Perl's client takes the first format on offer, so its servers offer one. */
async function startServers({ server, options = {} }, cases) {
  if (server === "Perl") return Promise.all(cases.map(({ format }) => startServer(server, format)));
  const shared = await startServer(server, JSON.stringify(options));
  return cases.map(() => shared);
}

/** Seconds a call, for each case. */
function runPair({ title, client, options }, cases, servers) {
  const jobs = cases.map(({ format, order }, index) => ({
    port: servers[index].port,
    options: { ...options, messageFormats: [format] },
    order,
    warmUp: WARM_UP[client][Math.min(index, 1)],
    calls: CALLS,
  }));
  const [command, script] = program(client, "client");
  const results = measure(`event-rpc: ${title}`, command, [script, JSON.stringify(jobs)]);
  return results.map(({ seconds, total }, index) => {
    const expected = jobs[index].warmUp + CALLS;
    if (total === expected) return seconds / CALLS;
    throw new Error(`${title} counted ${total} calls instead of ${expected}`);
  });
}

/** Prints the results, and returns the targets. */
export async function eventRpc({ rounds, quick }) {
  const cases = quick ? CASES.slice(0, 1) : CASES;
  const servers = await Promise.all(PAIRS.map((pair) => startServers(pair, cases)));
  let samples;
  try {
    const runRound = () => PAIRS.map((pair, index) => runPair(pair, cases, servers[index]));
    samples = Array.from({ length: rounds }, runRound);
  } finally {
    await Promise.all(servers.flat().map((server) => server.stop()));
  }
  const results = cases.map((_, row) =>
    PAIRS.map((_, column) => median(samples.map((sample) => sample[column][row]))),
  );

  console.log(`Event::RPC: calls a second, client to server, median of ${rounds}\n`);
  printTable([
    ["", ...PAIRS.map(({ title }) => title)],
    ...cases.map(({ title }, row) => [title, ...results[row].map((time) => Math.round(1 / time))]),
  ]);

  const worstRatio = (column) => Math.max(...results.map((row) => row[column] / row[0]));
  return [
    { name: "Event::RPC, our client / Perl's, worst case", value: worstRatio(1), limit: 1 },
    { name: "Event::RPC, our pair / Perl's, worst case", value: worstRatio(2), limit: 0.5 },
    {
      name: "Event::RPC, our pair with busyPoll on / Perl's, worst case",
      value: worstRatio(3),
      limit: 0.5,
    },
  ];
}
