// The standard timer functions, the runtime's own or evwasm's.
// Where a timeout has `refresh()`, that postpones it.

import { REPEATING } from "../drivers/plan.js";
import { runtimeTurns } from "./turns.js";

/** Whole milliseconds are all that they keep, and those take no space of their own. */
export const toMilliseconds = (seconds) => Math.ceil(seconds * 1000);

export function timeouts({ onDue, onTurn }, nextTask, functions = globalThis) {
  const { setTimeout, clearTimeout, setInterval, clearInterval } = functions;
  const probe = setTimeout(() => {}, 0);
  const canRefresh = typeof probe.refresh === "function";
  clearTimeout(probe);

  let handles;
  let durations;
  let repeats = false;

  function onInterval(id) {
    if (onDue(id)) clearInterval(handles[id]);
  }

  function startWithArgument(id, seconds) {
    handles[id] = repeats
      ? setInterval(onInterval, toMilliseconds(seconds), id)
      : setTimeout(onDue, toMilliseconds(seconds), id);
  }

  function onOwnTimeout() {
    if (onDue(this.id) && repeats) clearInterval(this);
  }

  function startWithProperty(id, seconds) {
    const timeout = repeats
      ? setInterval(onOwnTimeout, toMilliseconds(seconds))
      : setTimeout(onOwnTimeout, toMilliseconds(seconds));
    timeout.id = id;
    handles[id] = timeout;
  }

  // Node keeps an argument in an array of its own, so there a property is cheaper. Elsewhere not.
  const isNode = canRefresh && !globalThis.Bun && !globalThis.Deno;
  const start = isNode ? startWithProperty : startWithArgument;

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
    startDeadline: start,
    restart: start,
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
