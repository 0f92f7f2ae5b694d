// `evwasm/timers` for workerd. timers.ts has the declarations.
//
// A timer belongs to the request that set it, and its callback may use no other request's I/O. One
// heap for all requests cannot keep to that, so the functions that need no loop are workerd's own.

import { findFakeTimers } from "../common/fake-timers.js";
import { handingOver } from "../timers/hand-over.js";
import { timersModule } from "../timers/module.js";
import { native } from "../timers/web/builtins.js";
import { drainByTimeouts } from "../timers/web/drain.js";
import { workerdFunctionsOn } from "../timers/workerd/functions.js";

const runtime = {
  functionsOn: workerdFunctionsOn,
  drainNow: drainByTimeouts,
  drainSoon: drainByTimeouts,
};

export const { setTimeout, clearTimeout, setInterval, clearInterval, createTimers, install } =
  timersModule(runtime, handingOver(native, findFakeTimers));
