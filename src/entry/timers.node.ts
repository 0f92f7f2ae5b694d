// `evwasm/timers` for Node, Deno and Bun. timers.ts has the declarations.

import { findFakeTimersOnNode } from "../host/node/timers.js";
import { handingOver } from "../timers/hand-over.js";
import { timersModule } from "../timers/module.js";
import { drainNow, drainSoon } from "../timers/node/drain.js";
import { nodeFunctionsOn } from "../timers/node/functions.js";
import { NodeWakeTimer } from "../timers/node/wake-timer.js";
import { StandaloneSchedule } from "../timers/standalone-schedule.js";

const runtime = { functionsOn: nodeFunctionsOn, drainNow, drainSoon };
const schedule = new StandaloneSchedule(runtime, (wake) => new NodeWakeTimer(wake));

export const { setTimeout, clearTimeout, setInterval, clearInterval, createTimers, install } =
  timersModule(runtime, handingOver(nodeFunctionsOn(schedule), findFakeTimersOnNode));
