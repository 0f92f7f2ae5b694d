// A new descriptor takes the lowest free number. If the program has closed 0, 1 or 2, one of the
// loop's own must not land there: it would get the program's output, and libuv either never closes
// those numbers or aborts when it has to.

import { F_GETFL } from "./abi.js";
import { pipe } from "./descriptors.js";
import { libc } from "./libc.js";
import { errno } from "./native.js";
import { ERRNO } from "./system-error.js";

const STDIO = [0, 1, 2];

function isClosed(fd: number): boolean {
  return libc().fcntl(fd, F_GETFL, "int", 0) < 0 && errno() === ERRNO.EBADF;
}

/** Runs `open` while the numbers of standard input, output and error are all taken. */
export function aboveStdio<Result>(open: () => Result): Result {
  const fillers: number[] = [];
  try {
    for (const fd of STDIO) if (isClosed(fd)) fillers.push(...pipe());
    return open();
  } finally {
    for (const fd of fillers) libc().close(fd);
  }
}
