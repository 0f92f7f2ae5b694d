// Runs contenders against one another, and sums up their samples.

import { CONTENDERS } from "./contenders/index.js";
import { progress } from "./process.js";
import { median } from "./report.js";

/**
 * Calls `sample(name)` for each name of `roundsByName`, as often as that says, and returns the
 * results by name. They take turns, so that a busy spell of the machine hits all alike. Of the
 * command line's `options`, `contenders` leaves some out, and `exactRounds` overrides the counts.
 */
export async function race(title, roundsByName, options, sample) {
  const entries = Object.entries(roundsByName)
    .filter(([name]) => options.contenders?.includes(name) ?? true)
    .map(([name, rounds]) => ({ name, rounds: options.exactRounds ?? rounds, samples: [] }));

  for (let round = 1; entries.some(({ rounds }) => round <= rounds); round++) {
    for (const { name, rounds, samples } of entries.filter(({ rounds }) => round <= rounds)) {
      const label = `${title}: ${name}`;
      progress(`${label} ${round}/${rounds}`);
      try {
        samples.push(await sample(name));
      } catch (cause) {
        throw new Error(`${label}: ${cause.message}`, { cause });
      }
    }
  }
  return Object.fromEntries(entries.map(({ name, samples }) => [name, samples]));
}

export const roundsFor = (names, rounds) => Object.fromEntries(names.map((name) => [name, rounds]));

export function expectWork(what, actual, expected) {
  if (actual !== expected) throw new Error(`${what} was ${actual} instead of ${expected}`);
}

/** One column of a figure: by name, the median and the spread of what `pick` finds in a sample. */
export function column(title, samplesByName, pick = (sample) => sample) {
  const cells = Object.entries(samplesByName).map(([name, results]) => {
    const samples = results.map((result) => pick(result, name));
    const [min, max] = [Math.min(...samples), Math.max(...samples)];
    return [name, { median: median(samples), min, max, samples }];
  });
  return { title, cells: Object.fromEntries(cells) };
}

/** A table and its chart. It has a row for each contender that is in any column. */
export function figure(id, title, unit, columns, contenders = CONTENDERS) {
  const rows = Object.entries(contenders)
    .filter(([name]) => columns.some(({ cells }) => name in cells))
    .map(([name, { label, isOurs = false }]) => ({ name, label, isOurs }));
  return { id, title, unit, rows, columns };
}

/** One median over another, or NaN if either was not run. */
export const ratio = (ours, theirs) => ours?.median / theirs?.median;

/**
 * The target for the worst of some `[case, value]` pairs, as a list. Cases that were not run are
 * left out, and without any the list is empty.
 */
export function worstOf(name, cases, limit) {
  const measured = cases.filter(([, value]) => Number.isFinite(value));
  if (measured.length === 0) return [];
  const [where, value] = measured.reduce((worst, next) => (next[1] > worst[1] ? next : worst));
  return [{ name: where ? `${name} (worst: ${where})` : name, value, limit }];
}

export const target = (name, value, limit) => worstOf(name, [["", value]], limit);
