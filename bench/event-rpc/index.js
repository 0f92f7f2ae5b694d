// Event::RPC calls over loopback, one at a time as the protocol demands, beside Perl's own pair.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { measure } from "../process.js";
import { median, printTable } from "../report.js";

const ORDER = {
  id: 48_213,
  quantity: 1,
  customer: { name: "Zoë Müller", email: "zoe@example.com" },
  items: ["pencil", "notebook", "eraser"],
  note: "leave at the door",
};

/** Sereal is what both pairs agree on by themselves. */
const CASES = [
  { title: "Sereal, a number", format: "SERL" },
  { title: "Sereal, a record", format: "SERL", order: ORDER },
  { title: "CBOR, a number", format: "CBOR" },
  { title: "JSON, a number", format: "JSON" },
  { title: "Storable, a number", format: "STOR" },
];

const PAIRS = [
  { client: "Perl", server: "Perl" },
  { client: "evwasm", server: "Perl" },
  { client: "evwasm", server: "evwasm" },
];

function program(side, role) {
  const [command, extension] = side === "Perl" ? ["perl", "pl"] : [process.execPath, "js"];
  return [command, fileURLToPath(new URL(`${role}.${extension}`, import.meta.url))];
}

async function startServer(side, format) {
  const [command, script] = program(side, "server");
  const child = spawn(command, [script, format], { stdio: ["pipe", "pipe", "inherit"] });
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

/** The median seconds a call, for each pair. */
async function runCase({ title, format, order }, rounds, size) {
  const servers = {
    Perl: await startServer("Perl", format),
    evwasm: await startServer("evwasm", format),
  };
  function run({ client, server }) {
    const label = `event-rpc, ${title}: ${client} to ${server}`;
    const [command, script] = program(client, "client");
    const job = JSON.stringify({ port: servers[server].port, order, ...size });
    const { seconds, total } = measure(label, command, [script, job]);
    const expected = size.warmUp + size.calls;
    if (total !== expected) throw new Error(`${label} counted ${total} instead of ${expected}`);
    return seconds / size.calls;
  }
  try {
    const samples = Array.from({ length: rounds }, () => PAIRS.map(run));
    return PAIRS.map((_, index) => median(samples.map((sample) => sample[index])));
  } finally {
    await Promise.all(Object.values(servers).map((server) => server.stop()));
  }
}

/** Prints the results, and returns the targets. */
export async function eventRpc({ rounds, quick }) {
  const cases = quick ? CASES.slice(0, 1) : CASES;
  const size = { warmUp: 6000, calls: 6000 };
  const results = [];
  for (const workload of cases) results.push(await runCase(workload, rounds, size));

  console.log(`Event::RPC: calls a second, client to server, median of ${rounds}\n`);
  printTable([
    ["", ...PAIRS.map(({ client, server }) => `${client} to ${server}`)],
    ...cases.map(({ title }, row) => [title, ...results[row].map((time) => Math.round(1 / time))]),
  ]);

  const worst = (pair) => Math.max(...results.map((times) => times[pair] / times[0]));
  return [
    { name: "Event::RPC, our client / Perl's, worst case", value: worst(1), limit: 1 },
    { name: "Event::RPC, our pair / Perl's, worst case", value: worst(2), limit: 0.5 },
  ];
}
