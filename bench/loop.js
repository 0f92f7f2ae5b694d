// The loop with little to do: an empty iteration, the lateness of one timer, and starting up.

import { CONTENDERS } from "./contenders/index.js";
import { runNode } from "./process.js";
import { column, expectWork, figure, race, ratio, roundsFor, target, worstOf } from "./race.js";

const ON_EPOLL = ["epoll", "epoll-sync"];
const PEERS = ["libev", "libuv", "libevent", "node", "bun", "deno", "chromium"];
const ROUNDS = roundsFor(["pool", ...ON_EPOLL, ...PEERS], 3);

const ITERATIONS = 30_000;
const LATENESS = { seconds: 0.001, warmUp: 50, timed: 400 };
const IMPORT_ROUNDS = 15;

export async function iteration(options) {
  const samples = await race("iteration", ROUNDS, options, async (name) => {
    const { turns, seconds } = await CONTENDERS[name].take("iteration", ITERATIONS);
    expectWork("the count of iterations", turns, 2 * ITERATIONS);
    return (seconds * 1e9) / ITERATIONS;
  });
  const columns = [column("an iteration", samples)];
  options.publish(figure("iteration", "An empty iteration", "CPU nanoseconds", columns));
  const { pool, node } = columns[0].cells;
  return target("An empty iteration: run() / Node", ratio(pool, node), 1.5);
}

export async function lateness(options) {
  const { seconds, warmUp, timed } = LATENESS;
  const samples = await race("lateness", ROUNDS, options, async (name) => {
    const { delays } = await CONTENDERS[name].take("lateness", warmUp + timed, seconds);
    expectWork("the count of firings", delays.length, warmUp + timed);
    const sorted = delays.slice(warmUp).sort((a, b) => a - b);
    const percentile = (share) => sorted[Math.ceil(share * timed) - 1] * 1000;
    const early = delays.filter((delay) => delay < 0).length;
    return { median: percentile(0.5), tail: percentile(0.99), early };
  });

  const typical = column("median", samples, ({ median }) => median);
  const tail = column("99th percentile", samples, ({ tail }) => tail);
  const early = column(`of ${warmUp + timed}`, samples, ({ early }) => early);
  options.publish(figure("lateness", "Lateness of a 1 ms timer", "Milliseconds", [typical, tail]));
  options.publish(figure("early", "1 ms timers that fired early", "Timers", [early]));

  const onEpoll = ({ cells }, field) => ON_EPOLL.map((name) => [name, cells[name]?.[field]]);
  return [
    ...worstOf("Median lateness on epoll, ms", onEpoll(typical, "median"), 0.2),
    ...worstOf("Early timers on epoll", onEpoll(early, "max"), 0),
  ];
}

export async function startUp(options) {
  const script = new URL("drivers/import.js", import.meta.url);
  const samples = await race("import", { objects: IMPORT_ROUNDS }, options, () =>
    runNode(script, []),
  );
  const imported = column("import", samples, ({ imported }) => imported);
  const fired = column("import and first timer", samples, ({ fired }) => fired);
  options.publish(figure("import", "Starting up on Node", "Milliseconds", [imported, fired]));
  return target("Import and first timer, ms", fired.cells.objects?.median, 15);
}
