import { Loop } from "evwasm";
import { wrongType } from "../common/arguments.js";
import { replaceGlobals } from "./install.js";
import { LoopSchedule } from "./loop-schedule.js";
import type { Runtime, TimerFunctions, Timers } from "./types.js";

/** Epoch seconds are only exact to about a microsecond. */
const ROUNDING_MS = 0.001;

export interface TimersModule extends TimerFunctions {
  readonly createTimers: (loop: Loop) => Timers;
  readonly install: (loop?: Loop) => Disposable;
}

/** The exports of `evwasm/timers` on one runtime. `standalone` need no loop. */
export function timersModule(runtime: Runtime, standalone: TimerFunctions): TimersModule {
  const timersByLoop = new WeakMap<Loop, Timers>();

  function timersOn(loop: Loop, operation: string): Timers {
    if (!(loop instanceof Loop)) throw wrongType(`${operation}: loop`, "a Loop", loop);
    if (loop.destroyed) throw new Error(`${operation}: the loop has been destroyed`);
    const timers = timersByLoop.get(loop) ?? {
      ...runtime.functionsOn(new LoopSchedule(runtime, loop)),
      now: () => Math.floor(loop.now * 1000 + ROUNDING_MS),
    };
    timersByLoop.set(loop, timers);
    return timers;
  }

  function install(loop?: Loop): Disposable {
    const restoreGlobals = replaceGlobals(
      loop === undefined ? standalone : timersOn(loop, "install"),
    );
    const ranByItself = loop?.autoRun;
    if (loop) loop.autoRun = true;
    let isDisposed = false;
    return {
      [Symbol.dispose](): void {
        if (isDisposed) return;
        isDisposed = true;
        restoreGlobals();
        if (loop && !ranByItself) loop.autoRun = false;
      },
    };
  }

  return { ...standalone, createTimers: (loop) => timersOn(loop, "createTimers"), install };
}
