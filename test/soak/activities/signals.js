// Signals merge while they wait, so each is sent only once the last has reached all its watchers.

import { together } from "../random.js";

/** One for each loop. A terminal sends none of these. */
const SIGNALS = ["SIGUSR2", "SIGURG", "SIGALRM"];
const SENDS = 20;

export function signals({ site: { loops }, ledger }, random) {
  return together(loops.length, random, async (choices, index) => {
    const [loop, signal] = [loops[index], SIGNALS[index]];
    let entries;
    const watchers = [0, 1].map((which) => loop.signal(signal, () => entries[which].deliver()));
    for (let send = 0; send < SENDS; send++) {
      entries = watchers.map(() => ledger.expect("signal"));
      process.kill(process.pid, signal);
      await Promise.all(entries.map((entry) => entry.done));
      await loop.delay(choices.upTo(0.1));
      if (choices.chance(0.3)) choices.pick(watchers).stop().start();
    }
    for (const watcher of watchers) watcher.stop();
  });
}
