// What `console.log` shows of loops, watchers, pools and maps. Only the Node build has it.

import { READ, WRITE } from "../common/constants.js";
import { Async } from "../watchers/async.js";
import { Child } from "../watchers/child.js";
import { Embed } from "../watchers/embed.js";
import { Io } from "../watchers/io.js";
import { Periodic } from "../watchers/periodic.js";
import { Signal } from "../watchers/signal.js";
import { Stat } from "../watchers/stat.js";
import { Stream } from "../watchers/stream.js";
import { Timer } from "../watchers/timer.js";
import { Watcher } from "../watchers/watcher.js";
import { BaseLoop } from "./base-loop.js";
import { TimerMap } from "./timer-map.js";
import { TimerPool } from "./timer-pool.js";

const INSPECT = Symbol.for("nodejs.util.inspect.custom");

/** Of a map's keys or a pool's ids, of which there may be millions. */
const KEYS_SHOWN = 10;

/** Node prints such an object as `name { ...fields }`, with its own depth, colours and cycle marks. */
function named(name: string, fields: object): object {
  const Named = Object.defineProperty(class {}, "name", { value: name });
  // Bun goes by the tag.
  Object.defineProperty(Named.prototype, Symbol.toStringTag, { value: name });
  return Object.assign(new Named(), fields);
}

function show<Shown extends object>(
  kind: { prototype: Shown },
  fieldsOf: (shown: Shown) => object,
): void {
  Object.defineProperty(kind.prototype, INSPECT, {
    configurable: true,
    writable: true,
    value(this: Shown) {
      return named(this.constructor.name, fieldsOf(this));
    },
  });
}

function showWatcher<Shown extends Watcher>(
  kind: { prototype: Shown },
  fieldsOf: (watcher: Shown) => object,
): void {
  show(kind, (watcher) => {
    const { callback, active, pending, priority, keepalive, data } = watcher;
    return {
      callback,
      active,
      ...fieldsOf(watcher),
      ...(pending && { pending }),
      ...(priority !== 0 && { priority }),
      ...(!keepalive && { keepalive }),
      ...(data !== undefined && { data }),
    };
  });
}

function firstOf<Key>(keys: Iterable<Key>): Key[] {
  const first: Key[] = [];
  for (const key of keys) {
    if (first.push(key) === KEYS_SHOWN) break;
  }
  return first;
}

function poolFields({ callback, size, keepalive }: TimerPool | TimerMap<unknown>): object {
  return { callback, size, ...(!keepalive && { keepalive }) };
}

function eventNames(events: number): string {
  return [events & READ && "READ", events & WRITE && "WRITE"].filter(Boolean).join(" | ");
}

export function addInspectors(): void {
  show(BaseLoop, (loop) => {
    if (loop.destroyed) return { destroyed: true };
    const { autoRun, depth, iteration } = loop;
    const { active, pending } = loop.stats();
    return { autoRun, depth, iteration, active, pending, watchers: [...loop.watchers()] };
  });
  show(TimerPool, (pool) => ({ ...poolFields(pool), firstIds: firstOf(pool.ids()) }));
  show(TimerMap, (map) => ({ ...poolFields(map), firstKeys: firstOf(map.keys()) }));

  showWatcher(Watcher, () => ({}));
  showWatcher(Timer, ({ remaining, repeat }) => ({ remaining, repeat }));
  showWatcher(Periodic, ({ at, interval, reschedule }) => ({
    at: new Date(at * 1000),
    ...(reschedule ? { reschedule } : { interval }),
  }));
  showWatcher(Io, ({ source, events }) => ({ source, events: eventNames(events) }));
  showWatcher(Stream, ({ fd, engine, bufferedBytes, ended, closed }) => ({
    fd,
    engine,
    bufferedBytes,
    ended,
    closed,
  }));
  showWatcher(Signal, ({ signal }) => ({ signal }));
  showWatcher(Child, ({ pid }) => ({ pid }));
  showWatcher(Stat, ({ path }) => ({ path }));
  showWatcher(Async, ({ asyncPending }) => ({ asyncPending }));
  showWatcher(Embed, ({ other }) => ({ other }));
}
