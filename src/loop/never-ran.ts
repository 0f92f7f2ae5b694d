// The warning for a process that ends before anybody has run its default loop. Only the Node build
// has it.

import type { BaseLoop } from "./base-loop.js";

const WATCHERS_NAMED = 3;

/** Says nothing if the loop would have had nothing to wait for. */
export function warnIfNeverRan(loop: BaseLoop): void {
  if (loop.iteration > 0) return;
  const waiting = [...loop.watchers()].filter(({ keepalive }) => keepalive);
  if (waiting.length === 0) return;
  const names = waiting.slice(0, WATCHERS_NAMED).map(({ constructor: kind, callback }) => {
    return callback?.name ? `${kind.name} ${callback.name}` : kind.name;
  });
  if (waiting.length > names.length) names.push(`${waiting.length - names.length} more`);
  console.warn(
    `evwasm: the process is ending, but the default loop never ran, so these could not fire: ` +
      `${names.join(", ")}. Call EV.run(), or set EV.defaultLoop().autoRun = true.`,
  );
}
