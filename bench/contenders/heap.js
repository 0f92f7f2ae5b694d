// The best that plain JavaScript does with the usual structure: a 4-ary heap in typed arrays, with
// integer ids, behind one timeout of the runtime. It checks no argument, keeps no order among equal
// deadlines, and is told its capacity beforehand.

import { REPEATING } from "../drivers/plan.js";
import { now } from "../drivers/play.js";
import { runtimeTurns } from "./turns.js";

const ARITY = 4;
const ABSENT = -1;

class DeadlineHeap {
  size = 0;

  constructor(capacity) {
    this.deadlines = new Float64Array(capacity);
    this.ids = new Int32Array(capacity);
    this.slots = new Int32Array(capacity).fill(ABSENT);
  }

  set(id, deadline) {
    const slot = this.slots[id];
    this.#settle(slot === ABSENT ? this.size++ : slot, id, deadline);
  }

  remove(id) {
    const slot = this.slots[id];
    if (slot === ABSENT) return;
    this.slots[id] = ABSENT;
    const last = --this.size;
    if (slot !== last) this.#settle(slot, this.ids[last], this.deadlines[last]);
  }

  /** Moves a hole up or down to where the deadline belongs, and fills it. */
  #settle(from, id, deadline) {
    const { deadlines, ids, slots, size } = this;
    let hole = from;
    while (hole > 0) {
      const parent = (hole - 1) >> 2;
      if (deadlines[parent] <= deadline) break;
      deadlines[hole] = deadlines[parent];
      ids[hole] = ids[parent];
      slots[ids[hole]] = hole;
      hole = parent;
    }
    while (hole >= from && hole * ARITY + 1 < size) {
      let least = hole * ARITY + 1;
      const end = Math.min(least + ARITY, size);
      for (let child = least + 1; child < end; child++) {
        if (deadlines[child] < deadlines[least]) least = child;
      }
      if (deadlines[least] >= deadline) break;
      deadlines[hole] = deadlines[least];
      ids[hole] = ids[least];
      slots[ids[hole]] = hole;
      hole = least;
    }
    deadlines[hole] = deadline;
    ids[hole] = id;
    slots[id] = hole;
  }
}

export function heap({ onDue, onTurn }) {
  let timers;
  let durations;
  let repeats = false;
  let alarm;
  const loop = { time: 0.5 };

  function updateTime() {
    loop.time = now();
  }

  function setAlarm() {
    clearTimeout(alarm);
    if (!timers?.size) return;
    alarm = setTimeout(expire, Math.max(1, Math.ceil((timers.deadlines[0] - now()) * 1000)));
  }

  function expire() {
    updateTime();
    while (timers.size > 0 && timers.deadlines[0] <= loop.time) {
      const id = timers.ids[0];
      if (onDue(id)) timers.remove(id);
      else if (repeats) timers.set(id, timers.deadlines[0] + durations[id]);
    }
    setAlarm();
  }

  function turn() {
    updateTime();
    const wantsTurn = onTurn();
    setAlarm();
    return wantsTurn;
  }

  const startOnce = (id, seconds) => timers.set(id, loop.time + seconds);

  return {
    ...runtimeTurns(turn, setImmediate),
    open({ count, kind }) {
      timers = new DeadlineHeap(count);
      durations = new Float64Array(count);
      repeats = kind === REPEATING;
    },
    start(id, seconds) {
      durations[id] = seconds;
      timers.set(id, loop.time + seconds);
    },
    startDeadline: startOnce,
    restart: startOnce,
    postpone: (id) => timers.set(id, loop.time + durations[id]),
    stop: (id) => timers.remove(id),
    updateTime,
    close() {
      clearTimeout(alarm);
      timers = durations = undefined;
    },
  };
}

/** For callers that the heap did not call: it cannot know the time, so each call reads the clock. */
export function heapOutside(hooks) {
  const inner = heap(hooks);
  return {
    ...inner,
    startDeadline(id, seconds) {
      inner.updateTime();
      inner.startDeadline(id, seconds);
    },
    postpone(id) {
      inner.updateTime();
      inner.postpone(id);
    },
  };
}
