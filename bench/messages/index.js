// The costliest messages that are known, each sent to a fresh server with default limits.

import { startTarget } from "../../test/support/costly/probe.js";
import { TARGETS } from "../../test/support/costly/targets.js";
import { progress } from "../process.js";
import { formatNumber, median, printTable } from "../report.js";

/** Just under 1 MB, with the envelope. */
export const SMALL_BYTES = 990_000;
const MAX_STALL_MS = 200;
/** Ten times the size may cost about ten times as much. A square would cost a hundred times. */
const MAX_GROWTH = 15;
const MAX_ROUNDS = 3;

const PARSER = "JSON.parse";

/** JSON is priced before it is parsed, so more than this of such objects is refused at little cost. */
const MOST_THAT_IS_PARSED = 600_000;
/** Likewise, more keys are refused before they are measured for a back reference. */
const MOST_KEYS_BYTES = 660_000;
/** Each frame gets an answer, so the whole takes long, though no part of it does. */
const FLOOD_BYTES = 100_000;

/** The first of `search.js` for each kind of server, and inputs that would be quadratic unchecked. */
const WORST = [
  [PARSER, "objects with keys in new orders", MOST_THAT_IS_PARSED],
  [PARSER, "objects whose keys come too late to be shared"],
  ["rpc json", "objects with keys in new orders", MOST_THAT_IS_PARSED],
  ["rpc json", "objects whose keys come too late to be shared"],
  ["rpc json", "ids with equal low bits"],
  ["rpc json", "one callback again and again"],
  ["rpc cbor", "callbacks for an unknown procedure"],
  ["rpc cbor", "shared new keys", MOST_KEYS_BYTES],
  ["rpc cbor", "empty byte strings"],
  ["rpc cbor", "a set of bigints with equal low bits"],
  ["rpc perl-2", "hashes with a new key"],
  ["rpc WebSocket", "invalid requests", FLOOD_BYTES],
  ["rpc HTTP", "a body in chunks of a byte"],
  ["Event::RPC SERL", "hashes with an index"],
  ["Event::RPC SERL", "copies of a hash"],
  ["Event::RPC CBOR", "a shared hash, thawed again and again"],
  ["Event::RPC JSON", "inf and nested arrays"],
  ["Event::RPC before login", "empty frames", FLOOD_BYTES],
  ["Ext.Direct", "markup in an upload's method"],
  ["Ext.Direct", "dashes before a long boundary"],
];
const QUICK = [WORST[0], WORST[2], WORST[8]];

/** The limit that refused a message, if one did. */
export function outcomeOf({ errors, replies }) {
  return /\((max\w+)\)/.exec([...errors, replies].join())?.[1] ?? "";
}

export async function sendToFreshServer(target, text) {
  const server = await startTarget(target);
  try {
    return await server.send(text);
  } finally {
    await server.stop();
  }
}

async function measureInput([name, input, bytes = SMALL_BYTES], rounds) {
  const label = `${name}: ${input}`;
  progress(label);
  const target = TARGETS[name];
  const sendOfSize = (size) => sendToFreshServer(target, target.inputs[input](size));
  const samples = [];
  while (samples.length < rounds) samples.push(await sendOfSize(bytes));
  const tenth = await sendOfSize(bytes / 10);
  const tenfold = await sendOfSize(10 * bytes);
  const cpuMs = median(samples.map((sample) => sample.cpuMs));
  return {
    label,
    bytes,
    isOurs: name !== PARSER,
    stallMs: median(samples.map((sample) => sample.stallMs)),
    cpuMs,
    growth: Math.max(cpuMs / tenth.cpuMs, tenfold.cpuMs / cpuMs),
    outcome: outcomeOf(samples[0]),
  };
}

/** Prints the results, and returns the targets. */
export async function messages({ rounds, quick }) {
  const length = Math.min(rounds, MAX_ROUNDS);
  const results = [];
  for (const entry of quick ? QUICK : WORST) results.push(await measureInput(entry, length));

  console.log(`The costliest inputs under 1 MB, with a heap of 512 MB: median of ${length}\n`);
  printTable([
    ["", "kB", "stall, ms", "CPU, ms", "growth for ten times the size", "refused for"],
    ...results.map(({ label, bytes, stallMs, cpuMs, growth, outcome }) => [
      label,
      ...[bytes / 1000, stallMs, cpuMs, growth].map(formatNumber),
      outcome,
    ]),
  ]);
  const worst = (field) =>
    Math.max(...results.filter(({ isOurs }) => isOurs).map((result) => result[field]));
  return [
    { name: "the longest stall under 1 MB, ms", value: worst("stallMs"), limit: MAX_STALL_MS },
    {
      name: "the growth in cost for ten times the size",
      value: worst("growth"),
      limit: MAX_GROWTH,
    },
  ];
}
