// Timeouts that go by string keys: evwasm's `timerMap`, and a `Map` of Node's timeouts.
// Both are called from Node's own callbacks, as a server's would be.

import { DEADLINE_IDS } from "../drivers/load.js";
import { ONCE } from "../drivers/plan.js";
import { toMilliseconds } from "./timeouts.js";
import { runtimeTurns } from "./turns.js";

const PREFIX = "session-";
const DIGIT_ZERO = 48;

/** A server's requests each have a new key. Using one again soon is a slow case of V8's `Map`. */
const KEYS_FOR_A_DEADLINE = 1024;

/** By id: the key that it goes by now. */
const keys = [];

/** Parsing gives a flat string, like those that come from a request. */
const flat = (text) => JSON.parse(`"${text}"`);

/** The keys belong to the program, so a measure of memory makes them before it begins. */
export function makeKeys(count) {
  while (keys.length < count) keys.push(flat(PREFIX + keys.length));
}

function idOf(key) {
  let id = 0;
  for (let at = PREFIX.length; at < key.length; at++) {
    const digit = key.charCodeAt(at) - DIGIT_ZERO;
    if (digit < 0) break;
    id = id * 10 + digit;
  }
  return id;
}

/** Made in the order in which requests take them, since their ids come in turn. */
const deadlineKeys = [];
let deadlinesStarted = 0;

function renewKey(id) {
  const index = deadlinesStarted++ % (KEYS_FOR_A_DEADLINE * DEADLINE_IDS);
  deadlineKeys[index] ??= flat(`${PREFIX}${id}/${index}`);
  keys[id] = deadlineKeys[index];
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
    startDeadline(id, seconds) {
      renewKey(id);
      startOnce(id, seconds);
    },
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
    startDeadline(id, seconds) {
      renewKey(id);
      start(id, seconds);
    },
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
