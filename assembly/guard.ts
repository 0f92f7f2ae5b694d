// The caller's stack can overflow at any call in here, which abandons a change half made. Such a
// loop is never touched again, so its broken links cannot lead into the memory of another.

import { Loop } from "./loop";

let changing: usize = 0;

/** Marks the loop of an abandoned change as damaged. */
export function noteAbandonedChange(): void {
  if (!changing) return;
  changetype<Loop>(changing).damaged = true;
  changing = 0;
}

export function beginChange(loop: Loop): Loop {
  changing = changetype<usize>(loop);
  return loop;
}

export function endChange(): void {
  changing = 0;
}
