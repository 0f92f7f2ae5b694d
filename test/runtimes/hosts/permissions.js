// Tries each thing that Deno could refuse, and prints the outcomes.

import * as EV from "evwasm";
import * as os from "evwasm/os";

const noop = () => {};
const attempts = {
  timer: () => EV.timer(0.001, 0, noop).loop.run(),
  signal: () => EV.signal("USR2", noop).stop(),
  io: () => EV.io(0, EV.READ, noop).stop(),
  os: () => os.pipe(),
  stat: () => EV.stat("/", 0, noop).stop(),
};

const outcomes = {};
for (const [name, attempt] of Object.entries(attempts)) {
  try {
    await attempt();
    outcomes[name] = "works";
  } catch (error) {
    outcomes[name] = String(error);
  }
}
console.log(JSON.stringify(outcomes));
