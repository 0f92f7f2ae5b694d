// Among a million timers nearly every record misses the cache. WebAssembly has no prefetch, so
// wherever records are about to be used in bulk, a short loop reads them all first. The misses then
// overlap. The host does the same for its watchers.

import { Loop } from "./loop";
import { Page, Record, Series } from "./page";
import { IS_SMALL } from "./target";

const SINK = memory.data(8, 8);

const MOST_UPCOMING: u32 = 64;
const UPCOMING = memory.data(MOST_UPCOMING * sizeof<u32>(), 4);

/** Gives such reads an effect, or the compiler would drop them. */
export function keep(read: i64): void {
  store<i64>(SINK, read);
}

// A queue can only be walked one miss after another. So each periodic names one that is far enough
// behind it to be read while the walk is still among those that the last one has read.
const LEADERS = memory.data(MOST_UPCOMING * sizeof<u32>(), 4);
let leaderCount: u32 = 0;

export function forgetLeaders(): void {
  leaderCount = 0;
}

export function noteFollower(handle: u32): void {
  if (IS_SMALL) return;
  const place = LEADERS + (leaderCount % MOST_UPCOMING) * sizeof<u32>();
  if (leaderCount++ >= MOST_UPCOMING) Series.of(load<u32>(place)).follower = handle;
  store<u32>(place, handle);
}

/** Only a hint, so it need not apply the backlog. */
export function listUpcoming(loop: Loop, owner: u32): u32 {
  if (IS_SMALL) return 0;
  const isQueueNext = loop.next === loop.end || (loop.occupied & loop.queuesAhead) !== 0;
  let queued = isQueueNext && loop.occupied ? loop.queue(ctz(loop.occupied)).first : 0;
  let count: u32 = 0;
  let sink: i64 = 0;
  for (let entry = loop.next; count < MOST_UPCOMING; entry += sizeof<u32>()) {
    const handle = isQueueNext ? queued : entry < loop.end ? load<u32>(entry) : 0;
    if (!handle || Page.of(handle).owner !== owner) break;
    store<u32>(UPCOMING + count++ * sizeof<u32>(), Page.idOf(handle));
    if (isQueueNext) queued = Record.of(handle).links.next;
    if (Page.of(handle).holdsTimers) continue;
    const follower = Series.of(handle).follower;
    sink |= Record.of(follower).order | Record.of(follower).deadline;
    sink |= Series.of(follower).follower | Page.of(follower).owner;
  }
  keep(sink);
  return count;
}

export function upcoming(index: u32): u32 {
  return load<u32>(UPCOMING + index * sizeof<u32>());
}
