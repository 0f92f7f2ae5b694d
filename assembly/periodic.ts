import { listDue } from "./batch";
import { keyOf } from "./key";
import { NONE, PERIODIC_TREE } from "./layout";
import { Loop } from "./loop";
import { Page, QUEUED, Record, Series } from "./page";
import { link } from "./pending";
import { forgetLeaders, keep, noteFollower } from "./preload";
import { setDeadline } from "./schedule";
import { handleAt } from "./sort";

/** libev's floor. Near today's epoch times, doubles cannot keep shorter intervals steady. */
const MIN_INTERVAL: f64 = 1.0 / 8192;

/** Offsets beyond this are reduced first, or their rounding error would swamp the interval. */
const MAX_DIRECT_OFFSET: f64 = 1e11;

/** The host's `%`. WebAssembly has none for doubles, and an exact one is long. */
declare function remainder(dividend: f64, divisor: f64): f64;

export function setSeries(handle: u32, offset: f64, interval: f64, queue: u32): void {
  Series.of(handle).offset = offset;
  Series.of(handle).interval = interval;
  Series.of(handle).queue = queue;
}

// How far `expirePeriodics` has got in its batch.
let position: u32 = 0;
let length: u32 = 0;

export function expirePeriodics(loop: Loop, now: f64, leavesAll: bool): i32 {
  loop.beginChange();
  if (!leavesAll) position = length;
  forgetLeaders();
  let id = NONE;
  while (id === NONE && (position < length || listMore(loop, now))) {
    const handle = handleAt(position++);
    const series = Series.of(handle);
    if (!leavesAll && series.interval > 0 && !(Record.of(handle).order & QUEUED)) {
      const next = nextInSeries(series.offset, series.interval, now);
      setDeadline(loop, handle, keyOf(next + 0), Record.of(handle).order);
      link(loop, series.queue, handle);
      noteFollower(handle);
    } else {
      id = Page.idOf(handle);
    }
  }
  loop.endChange();
  return id;
}

function listMore(loop: Loop, now: f64): bool {
  position = 0;
  length = listDue(loop.tree(PERIODIC_TREE), keyOf(now));
  let sink: i64 = 0;
  for (let index: u32 = 0; index < length; index++) sink |= Series.of(handleAt(index)).queue;
  keep(sink);
  return length > 0;
}

/** The first time after `now` of the form `offset + N * interval`. The interval is positive. */
export function nextInSeries(offset: f64, interval: f64, now: f64): f64 {
  if (interval === Infinity || offset === Infinity) return offset > now ? offset : Infinity;

  const step = max(interval, MIN_INTERVAL);
  const base = abs(offset) > MAX_DIRECT_OFFSET ? remainder(offset, step) : offset;

  // Each time comes from one multiplication, so rounding errors do not add up. The division may
  // round either way, so its neighbours are tried too.
  const steps = floor((now - base) / step);
  for (let extra = 0; extra <= 2; extra++) {
    const time = base + (steps + extra) * step;
    if (time > now) return time;
  }
  return now + max(step, abs(now) * f64.EPSILON);
}
