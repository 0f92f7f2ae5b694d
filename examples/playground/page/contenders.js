// Each contender takes the number of timers and the callback that gets their ids. It returns
// `start(id, milliseconds)`, `stop(id)`, and `close()` for when none is left. The page shows
// the source of these functions.

import { Loop } from "evwasm";
import * as evwasmTimers from "evwasm/timers";

export function timers(count, fire) {
  const { setTimeout, clearTimeout } = evwasmTimers;
  const handles = new Int32Array(count);
  return {
    start(id, delay) {
      handles[id] = setTimeout(fire, delay, id);
    },
    stop: (id) => clearTimeout(handles[id]),
    close() {},
  };
}

export function pool(_count, fire) {
  const loop = new Loop({ autoRun: true });
  const timers = loop.timerPool(fire);
  return {
    start: (id, delay) => timers.start(id, delay / 1000),
    stop: (id) => timers.stop(id),
    close: () => loop.destroy(),
  };
}

export function objects(count, fire) {
  const loop = new Loop({ autoRun: true });
  const timers = new Array(count);
  const onTimer = (timer) => fire(timer.data);
  return {
    start(id, delay) {
      timers[id] = loop.timer(delay / 1000, 0, onTimer);
      timers[id].data = id;
    },
    stop: (id) => timers[id].stop(),
    close: () => loop.destroy(),
  };
}

export function native(count, fire) {
  const handles = new Int32Array(count);
  return {
    start(id, delay) {
      handles[id] = setTimeout(fire, delay, id);
    },
    stop: (id) => clearTimeout(handles[id]),
    close() {},
  };
}
