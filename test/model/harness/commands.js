// What each command of a program does. They use the public API alone, so they serve the real loop
// and the model alike.

import { RUN_NOWAIT } from "evwasm";
import { randomIntegers, shuffle } from "./random.js";

function periodicArguments(site, { mode, offset, interval }) {
  const at = site.loop.now + offset;
  if (mode === "absolute") return [at, 0, null];
  if (mode === "interval") return [at, interval, null];
  return [0, 0, (_watcher, now) => now + interval];
}

function run(site, { flags }) {
  try {
    site.log(`the run returns ${site.loop.runSync(flags)}`);
  } catch (error) {
    if (!error.message.includes("block for ever")) throw error;
    site.log("the run would block for ever");
  }
}

function rangeIds({ first, count, stride, order }, below) {
  const ids = Array.from({ length: count }, (_, index) => first + index * stride);
  if (order === "descending") ids.reverse();
  if (order === "shuffled") shuffle(ids, below);
  return ids;
}

const WATCHER_COMMANDS = {
  timer(site, { after, repeat, options }) {
    site.addWatcher("timer", (callback) => site.loop.timer(after, repeat, callback, options));
  },
  periodic(site, { schedule, options }) {
    const times = periodicArguments(site, schedule);
    site.addWatcher("periodic", (callback) => site.loop.periodic(...times, callback, options));
  },
  phase(site, { kind, options }) {
    site.addWatcher(kind, (callback) => site.loop[kind](callback, options));
  },
  start(site, { target }) {
    site.watcher(target)?.start();
  },
  stop(site, { target }) {
    site.watcher(target)?.stop();
  },
  feedEvent(site, { target, revents }) {
    site.watcher(target)?.feedEvent(revents);
  },
  clearPending(site, { target }) {
    site.log(`cleared ${site.watcher(target)?.clearPending()}`);
  },
  /** Takes events in and out of a pending queue, around events that must keep their order. */
  flicker(site, { target, times }) {
    for (let done = 0; done < times; done++) {
      site.watcher(target + (done % 2))?.clearPending();
      site.watcher(target + (done % 2))?.feedEvent(done);
    }
  },
  configure(site, { target, settings }) {
    Object.assign(site.watcher(target) ?? {}, settings);
  },
  setTimer(site, { target, after, repeat }) {
    site.watcher(target, "timer")?.set(after, repeat);
  },
  againTimer(site, { target, repeat }) {
    site.watcher(target, "timer")?.again(repeat);
  },
  setRepeat(site, { target, repeat }) {
    Object.assign(site.watcher(target, "timer") ?? {}, { repeat });
  },
  setPeriodic(site, { target, schedule }) {
    site.watcher(target, "periodic")?.set(...periodicArguments(site, schedule));
  },
  configurePeriodic(site, { target, settings }) {
    Object.assign(site.watcher(target, "periodic") ?? {}, settings);
  },
  againPeriodic(site, { target }) {
    site.watcher(target, "periodic")?.again();
  },
};

const POOL_COMMANDS = {
  startPooled(site, { target, after, repeat }) {
    const { pool, id } = site.pooled(target);
    site.pools[pool].start(id, after, repeat);
  },
  againPooled(site, { target, repeat }) {
    const { pool, id } = site.pooled(target);
    site.pools[pool].again(id, repeat);
  },
  stopPooled(site, { target }) {
    const { pool, id } = site.pooled(target);
    site.pools[pool].stop(id);
  },
  readPooled(site, { target }) {
    const { pool, id } = site.pooled(target);
    const timers = site.pools[pool];
    site.log(`pool ${pool}, id ${id}: ${timers.isActive(id)}, ${timers.remaining(id)} s left`);
  },
  replacePool(site, { target, priority }) {
    const { pool } = site.pooled(target);
    site.pools[pool].destroy();
    site.pools[pool] = site.createPool(pool, priority);
  },
  /** Gives each timer one of `choices` deadlines, which are `gap` apart. */
  startRange(site, { range, after, gap, choices, repeat }) {
    const below = randomIntegers(range.seed);
    for (const id of rangeIds(range, below)) {
      site.pools[range.pool].start(id, after + below(choices) * gap, repeat);
    }
  },
  againRange(site, { range, repeat }) {
    for (const id of rangeIds(range, randomIntegers(range.seed))) {
      site.pools[range.pool].again(id, repeat);
    }
  },
  stopRange(site, { range, percent }) {
    const below = randomIntegers(range.seed);
    for (const id of rangeIds(range, below)) {
      if (below(100) < percent) site.pools[range.pool].stop(id);
    }
  },
};

const LOOP_COMMANDS = {
  run,
  call(site, { method }) {
    site.loop[method]();
  },
  advance({ clock }, { seconds }) {
    if (Number.isFinite(clock.now + seconds)) clock.advance(seconds);
  },
  /** The rules leave open when a resting loop notices a jump, so it is made to look at once. */
  jump(site, { seconds, noticedByRun }) {
    site.clock.jump(seconds);
    if (noticedByRun) run(site, { flags: RUN_NOWAIT });
    site.loop.nowUpdate();
  },
  /** A command of its own, because reading this makes the core tighten its bounds. */
  readNextDeadline({ world, loop }) {
    world.nextDeadlines.push({ now: loop.now, deadline: loop.nextDeadline });
  },
  /** The real loop may take more hops than the model, but must arrive at the same time. */
  followNextDeadline(site) {
    const { clock, loop } = site;
    while (loop.nextDeadline > clock.now) clock.advance(loop.nextDeadline - clock.now);
    run(site, { flags: RUN_NOWAIT });
  },
  replaceLoop(site) {
    site.loop.destroy();
    site.openLoop();
  },
};

export const COMMANDS = { ...WATCHER_COMMANDS, ...POOL_COMMANDS, ...LOOP_COMMANDS };
