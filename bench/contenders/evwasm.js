// evwasm's pool and its timer objects. A timeout is a repeating timer that `again()` postpones.

import { BACKEND_EPOLL, Loop, memoryUsage } from "evwasm";
import { ONCE, PERIODIC } from "../drivers/plan.js";
import { timerMap } from "./keyed.js";
import { runtimeTurns } from "./turns.js";

/** What both kinds do with the loop. It ends by itself when nothing is active. */
function loopMethods(onTurn, { method = "run", backend, isOutside = false } = {}) {
  let loop;
  let idle;
  function onIdle() {
    if (!onTurn()) idle.stop();
  }
  return {
    openLoop() {
      loop = new Loop({ backend, autoRun: isOutside });
      idle = loop.idle(onIdle, { start: false });
      return loop;
    },
    soon: () => idle.start(),
    updateTime: () => loop.nowUpdate(),
    run: () => loop[method](),
    quit() {},
    close: () => loop.destroy(),
    // Outside the loop's callbacks, each call reads the clock.
    ...(isOutside ? runtimeTurns(onTurn, setImmediate) : {}),
  };
}

function pool({ onDue, onTurn }, options) {
  const { openLoop, ...methods } = loopMethods(onTurn, options);
  let timers;
  let repeats = false;
  function onTimer(id) {
    if (onDue(id) && repeats) timers.stop(id);
  }
  return {
    ...methods,
    open({ kind }) {
      timers = openLoop().timerPool(onTimer);
      repeats = kind !== ONCE;
    },
    start: (id, seconds) => timers.start(id, seconds, repeats ? seconds : 0),
    startDeadline: (id, seconds) => timers.start(id, seconds),
    restart: (id, seconds) => timers.start(id, seconds),
    postpone: (id) => timers.again(id),
    stop: (id) => timers.stop(id),
  };
}

function objects({ onDue, onTurn }, options) {
  const { openLoop, close, ...methods } = loopMethods(onTurn, options);
  let loop;
  let timers;
  let kind = ONCE;
  function onTimer(timer) {
    if (onDue(timer.data) && kind !== ONCE) timer.stop();
  }
  function keep(id, timer) {
    timer.data = id;
    timers[id] = timer;
  }
  return {
    ...methods,
    open(plan) {
      loop = openLoop();
      timers = new Array(plan.count).fill(undefined);
      kind = plan.kind;
    },
    start(id, seconds) {
      const timer =
        kind === PERIODIC
          ? loop.periodic(0, seconds, null, onTimer)
          : loop.timer(seconds, kind === ONCE ? 0 : seconds, onTimer);
      keep(id, timer);
    },
    startDeadline: (id, seconds) => keep(id, loop.timer(seconds, 0, onTimer)),
    restart(id, seconds) {
      timers[id].set(seconds, 0);
      timers[id].start();
    },
    postpone: (id) => timers[id].again(),
    stop(id) {
      timers[id]?.stop();
      timers[id] = undefined;
    },
    close() {
      close();
      timers = undefined;
    },
  };
}

/** All of it, used or not. */
export const linearMemoryBytes = () => memoryUsage().reservedBytes;

export const CONTENDERS = {
  pool,
  objects,
  map: (hooks) => timerMap(hooks, Loop),
  "pool-sync": (hooks) => pool(hooks, { method: "runSync" }),
  "pool-outside": (hooks) => pool(hooks, { isOutside: true }),
  "objects-outside": (hooks) => objects(hooks, { isOutside: true }),
  epoll: (hooks) => pool(hooks, { backend: BACKEND_EPOLL }),
  "epoll-sync": (hooks) => pool(hooks, { backend: BACKEND_EPOLL, method: "runSync" }),
};
