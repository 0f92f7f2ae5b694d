// Ways to give the browser a turn. Times are milliseconds.

const SLICE = 5;
const CALLS_PER_CLOCK_READING = 100;

/** A message, because a timeout would queue behind those that are being measured. */
function nextTask() {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(0);
  });
}

/** An abort ends the wait too, since a hidden tab has no frames. */
export function nextFrame(signal) {
  return new Promise((resolve) => {
    signal.onabort = resolve;
    requestAnimationFrame(resolve);
  });
}

/**
 * Calls `action` for each id below `count`, and lets the page draw and take input meanwhile. Returns
 * the time spent in the calls alone.
 */
export async function inSlices(count, action, signal) {
  let spent = 0;
  let id = 0;
  while (id < count && !signal?.aborted) {
    const began = performance.now();
    while (id < count && performance.now() - began < SLICE) {
      const end = Math.min(id + CALLS_PER_CLOCK_READING, count);
      while (id < end) action(id++);
    }
    spent += performance.now() - began;
    await nextTask();
  }
  return spent;
}
