// Starts timers as the page freezes, so that all fall due while it is frozen, and reports the rest.

import * as EV from "evwasm";

const ITERATIONS = 5;
const log = [];
const note = (name) => () => log.push(name);

document.addEventListener("freeze", () => {
  EV.timer(0, 0, () => {
    EV.timer(0.3, 0, note("third"));
    EV.timer(0.1, 0, note("first"));
    EV.timerPool(note("second")).start(0, 0.2);
    EV.timer(0.01, 0.01, note("repeat"));
    EV.periodic(0, 0.01, null, note("periodic"));
  });
  EV.runSync(EV.RUN_NOWAIT);
});
document.addEventListener("resume", note("resumed"));

const times = [];
EV.check(() => {
  if (log.includes("resumed") && times.push(EV.now()) === ITERATIONS) EV.break();
});
const running = EV.run();
await fetch("/ready", { method: "POST", body: "true" });
await running;
const report = { log, seconds: times.at(-1) - times[0] };
await fetch("/report", { method: "POST", body: JSON.stringify(report) });
