// A tab that is closed or crashes says no goodbye, but the runtime does release its Web Locks.
// Where there are none, or they are denied, such an end is known only by its silence.

const lockName = (end: string) => `evwasm/cluster/${end}`;
const ignore = () => {};

function locks(): LockManager | undefined {
  return globalThis.navigator?.locks;
}

/** Holds the lock of `end` until the signal. */
export function holdPresence(end: string, signal: AbortSignal, onHeld: () => void): void {
  const hold = async () => {
    if (signal.aborted) return;
    onHeld();
    await new Promise((release) => signal.addEventListener("abort", release));
  };
  locks()?.request(lockName(end), hold).catch(ignore);
}

/** Calls back once `end` no longer holds its lock, unless the signal comes first. */
export function watchPresence(end: string, signal: AbortSignal, onGone: () => void): void {
  const report = () => {
    if (!signal.aborted) onGone();
  };
  locks()?.request(lockName(end), { mode: "shared", signal }, report).catch(ignore);
}
