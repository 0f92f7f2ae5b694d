import { TimerObjects } from "./timer-objects.js";

/** Mostly equal, because the order among pools shows only within a priority. */
const POOL_PRIORITIES = [0, 0, 0, 1];
const POOL_OF_OBJECTS = 1;

export const POOL_COUNT = POOL_PRIORITIES.length;

/** Stands for the watcher, or the pooled timer, that fired last. In a callback that is its own. */
export const SELF = "self";

/** One loop with its clock, and all that a program has made on it. */
export class Site {
  constructor(world, index, epoch) {
    this.world = world;
    this.index = index;
    this.clock = new world.api.VirtualClock(epoch);
    this.openLoop();
  }

  openLoop() {
    const { api, errors } = this.world;
    this.loop = new api.Loop({ clock: this.clock, onError: (error) => errors.push(error) });
    this.watchers = [];
    this.pools = POOL_PRIORITIES.map((priority, index) => this.createPool(index, priority));
    this.lastWatcher = undefined;
    this.lastPooled = { pool: 0, id: 0 };
  }

  createPool(pool, priority) {
    const callback = (id) => {
      this.lastPooled = { pool, id };
      this.world.fired(this, `pool ${pool} fires ${id}`);
    };
    if (pool === POOL_OF_OBJECTS) return new TimerObjects(this.loop, callback, { priority });
    return this.loop.timerPool(callback, { priority });
  }

  /** `create` gets the callback, and returns the watcher. */
  addWatcher(kind, create) {
    const entry = { kind, name: `${kind} ${this.watchers.length}` };
    entry.watcher = create((_watcher, revents) => {
      this.lastWatcher = entry;
      this.world.fired(this, `${entry.name} gets ${revents}, ${describe(entry)}`);
    });
    this.watchers.push(entry);
  }

  /** Any number names some watcher, so that a program stays valid as it shrinks. */
  watcher(target, kind) {
    const fits = (entry) => kind === undefined || entry?.kind === kind;
    if (target === SELF) return fits(this.lastWatcher) ? this.lastWatcher?.watcher : undefined;
    const candidates = this.watchers.filter(fits);
    return candidates[target % candidates.length]?.watcher;
  }

  pooled(target) {
    return target === SELF ? this.lastPooled : target;
  }

  log(text) {
    this.world.trace.push(`loop ${this.index} at ${this.loop.now}: ${text}`);
  }

  /** Logs all that can be read without disturbing the loop. */
  logState() {
    const { active, pending } = this.loop.stats();
    this.log(`iteration ${this.loop.iteration}, ${active} active, ${pending} pending`);
    this.log(`clock ${this.clock.now}, pool sizes ${this.pools.map((pool) => pool.size)}`);
    for (const entry of this.watchers) this.log(`${entry.name} is ${describe(entry)}`);
  }
}

function describe({ kind, watcher }) {
  const flags = `${watcher.active ? "active" : "stopped"}${watcher.pending ? " and pending" : ""}`;
  if (kind === "timer") return `${flags}, ${watcher.remaining} s left`;
  if (kind === "periodic") return `${flags}, due at ${watcher.at}`;
  return flags;
}
