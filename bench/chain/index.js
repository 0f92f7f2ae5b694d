import { nativeProgram } from "../contenders/index.js";
import { runNode } from "../process.js";
import { column, expectWork, figure, race, ratio, roundsFor, worstOf } from "../race.js";
import { ACTIVE, FORWARDS } from "./workload.js";

const PAIR_COUNTS = [100, 1000, 5000];
const QUICK_PAIR_COUNTS = [1000];
const WARM_UP_LAPS = 25;
const TIMED_LAPS = 25;
const ROUNDS = roundsFor(["epoll", "epoll-sync", "libev", "libuv", "libevent", "node"], 3);

const PROGRAMS = Object.fromEntries(
  ["libev", "libuv", "libevent", "liburing"].map((name) => [
    name,
    nativeProgram(new URL(`chain-${name}.c`, import.meta.url), name),
  ]),
);

export function runChain(name, { pairs, timeouts, lapCount, restarts }) {
  const args = [pairs, timeouts, lapCount, restarts];
  const result =
    PROGRAMS[name]?.(...args) ?? runNode(new URL("run.js", import.meta.url), [name, ...args]);
  expectWork("the count of reads", result.reads, lapCount * (ACTIVE + FORWARDS));
  return result;
}

/** Microseconds a lap. It is a mean, so that laps with a garbage collection count. */
function sample(name, pairs, timeouts) {
  const lapCount = WARM_UP_LAPS + TIMED_LAPS;
  const { laps } = runChain(name, { pairs, timeouts, lapCount, restarts: 1 });
  const seconds = laps.slice(WARM_UP_LAPS).flat();
  return (seconds.reduce((sum, part) => sum + part) * 1e6) / TIMED_LAPS;
}

export async function chain(options) {
  const columns = [];
  for (const timeouts of [0, 1]) {
    for (const pairs of options.pairs ?? (options.quick ? QUICK_PAIR_COUNTS : PAIR_COUNTS)) {
      const title = `${pairs} pairs${timeouts ? ", timeouts" : ""}`;
      const take = (name) => sample(name, pairs, timeouts);
      columns.push(column(title, await race(`chain, ${title}`, ROUNDS, options, take)));
    }
  }
  options.publish(figure("chain", "Socket-pair chain", "Microseconds a lap", columns));

  const cases = (name, peer) =>
    columns.map(({ title, cells }) => [title, ratio(cells[name], cells[peer])]);
  return Object.entries({ epoll: "run()", "epoll-sync": "runSync()" }).flatMap(([name, method]) => [
    ...worstOf(`Chain: ${method} / libev`, cases(name, "libev"), 1.2),
    ...worstOf(`Chain: ${method} / Node`, cases(name, "node"), 1),
  ]);
}
