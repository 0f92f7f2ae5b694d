// Reports the parts of evwasm/timers' contract that only browsers have.

import * as EV from "evwasm";
import * as standard from "evwasm/timers";

async function orderAroundError(timers) {
  const log = [];
  globalThis.onerror = () => log.push("error") > 0;
  timers.setTimeout(() => {
    queueMicrotask(() => log.push("promise"));
    throw new Error("boom");
  });
  await new Promise((resolve) => timers.setTimeout(resolve));
  return log;
}

/** When an interval of 10 ms runs, if the loop only gets to look at these times. */
function roundsAt(times) {
  const clock = new EV.VirtualClock();
  const loop = new EV.Loop({ clock });
  const { setInterval, now } = standard.createTimers(loop);
  const rounds = [];
  setInterval(() => rounds.push(now()), 10);
  for (const time of times) {
    clock.advance(time / 1000 - clock.now);
    loop.runSync(EV.RUN_NOWAIT);
  }
  return rounds;
}

const report = {
  own: await orderAroundError(globalThis),
  ours: await orderAroundError(standard),
  rounds: roundsAt([13, 21, 75, 76, 86]),
};
await fetch("/report", { method: "POST", body: JSON.stringify(report) });
