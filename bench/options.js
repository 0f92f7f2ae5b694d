import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { ACTIVE } from "./chain/workload.js";
import { CONTENDERS } from "./contenders/index.js";

const DEFAULT_OUT = fileURLToPath(new URL("../build/bench", import.meta.url));
const DEFAULT_ROUNDS = 5;

function checkNames(names, known, what) {
  const unknown = names.find((name) => !known.includes(name));
  if (unknown === undefined) return names;
  throw new Error(`There is no ${what} "${unknown}". Try ${known.join(", ")}.`);
}

function parseCount(text, option, least = 1) {
  const count = Number(text);
  if (Number.isInteger(count) && count >= least) return count;
  throw new Error(`--${option} must be an integer of ${least} or more, got "${text}"`);
}

/** Reads the command line. Throws an error that names what is wrong with it. */
export function parseOptions(args, benchmarks) {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      quick: { type: "boolean", default: false },
      check: { type: "boolean", default: false },
      out: { type: "string", default: DEFAULT_OUT },
      contenders: { type: "string" },
      timers: { type: "string" },
      pairs: { type: "string" },
      rounds: { type: "string" },
    },
  });
  const { quick, check, out, contenders, rounds = quick ? "1" : undefined } = values;
  const counts = (option, least) =>
    values[option]?.split(",").map((text) => parseCount(text, option, least));
  const exactRounds = rounds === undefined ? undefined : parseCount(rounds, "rounds");
  return {
    names: positionals.length > 0 ? checkNames(positionals, benchmarks, "benchmark") : benchmarks,
    contenders:
      contenders && checkNames(contenders.split(","), Object.keys(CONTENDERS), "contender"),
    timers: counts("timers"),
    pairs: counts("pairs", ACTIVE),
    rounds: exactRounds ?? DEFAULT_ROUNDS,
    exactRounds,
    quick,
    check,
    out,
  };
}
