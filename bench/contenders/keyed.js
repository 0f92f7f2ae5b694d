// Timeouts that go by string keys: evwasm's `timerMap`, and a `Map` of Node's timeouts.
// Both are called from Node's own callbacks, as a server's would be.

import { ONCE } from "../drivers/plan.js";
import { toMilliseconds } from "./timeouts.js";
import { runtimeTurns } from "./turns.js";

const PREFIX = "session-";

const keys = [];

/** The keys belong to the program, so a measure of memory makes them before it begins. */
export function makeKeys(count) {
  // Parsing gives flat strings, like those that come from a request.
  while (keys.length < count) keys.push(JSON.parse(`"${PREFIX}${keys.length}"`));
}

function idOf(key) {
  let id = 0;
  for (let at = PREFIX.length; at < key.length; at++) id = id * 10 + key.charCodeAt(at) - 48;
  return id;
}

export function timerMap({ onDue, onTurn }, Loop) {
  let loop;
  let timers;
  let repeats = false;
  function onTimer(key) {
    if (onDue(idOf(key)) && repeats) timers.stop(key);
  }
  const startOnce = (id, seconds) => timers.start(keys[id], seconds);
  return {
    ...runtimeTurns(onTurn, setImmediate),
    open({ count, kind }) {
      makeKeys(count);
      loop = new Loop({ autoRun: true });
      timers = loop.timerMap(onTimer);
      repeats = kind !== ONCE;
    },
    start: (id, seconds) => timers.start(keys[id], seconds, repeats ? seconds : 0),
    startDeadline: startOnce,
    restart: startOnce,
    postpone: (id) => timers.again(keys[id]),
    stop: (id) => timers.stop(keys[id]),
    updateTime() {},
    close: () => loop.destroy(),
  };
}

export function mapOfTimeouts({ onDue, onTurn }) {
  const timeouts = new Map();
  function onTimeout() {
    if (onDue(idOf(this.key))) timeouts.delete(this.key);
  }
  function start(id, seconds) {
    const timeout = setTimeout(onTimeout, toMilliseconds(seconds));
    timeout.key = keys[id];
    timeouts.set(timeout.key, timeout);
  }
  return {
    ...runtimeTurns(onTurn, setImmediate),
    open: ({ count }) => makeKeys(count),
    start,
    startDeadline: start,
    restart: start,
    postpone: (id) => timeouts.get(keys[id]).refresh(),
    stop(id) {
      clearTimeout(timeouts.get(keys[id]));
      timeouts.delete(keys[id]);
    },
    updateTime() {},
    close: () => timeouts.clear(),
  };
}
