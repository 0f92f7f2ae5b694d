// The runtime's own timers. Where a timeout has `refresh()`, that postpones it.

import { REPEATING } from "../drivers/plan.js";
import { runtimeTurns } from "./turns.js";

export function timeouts({ onDue, onTurn }, nextTask) {
  const probe = setTimeout(() => {}, 0);
  const canRefresh = typeof probe.refresh === "function";
  clearTimeout(probe);

  let handles;
  let durations;
  let repeats = false;

  function onInterval(id) {
    if (onDue(id)) clearInterval(handles[id]);
  }

  function start(id, seconds) {
    // Whole milliseconds are all that they keep, and those take no space of their own.
    const milliseconds = Math.ceil(seconds * 1000);
    handles[id] = repeats
      ? setInterval(onInterval, milliseconds, id)
      : setTimeout(onDue, milliseconds, id);
  }

  function replace(id) {
    clearTimeout(handles[id]);
    start(id, durations[id]);
  }

  return {
    ...runtimeTurns(onTurn, nextTask),
    open(plan) {
      handles = new Array(plan.count).fill(undefined);
      durations = plan.durations;
      repeats = plan.kind === REPEATING;
    },
    start,
    postpone: canRefresh ? (id) => handles[id].refresh() : replace,
    stop(id) {
      clearTimeout(handles[id]);
      handles[id] = undefined;
    },
    updateTime() {},
    close() {
      handles = undefined;
    },
  };
}
