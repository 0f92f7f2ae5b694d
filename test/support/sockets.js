import * as os from "evwasm/os";
import { onTestFinished } from "vitest";

/** Closes descriptors after the test. */
export function closeAfterTest(...fds) {
  onTestFinished(() => {
    for (const fd of fds) os.close(fd);
  });
  return fds;
}

export const testSocketpair = () => closeAfterTest(...os.socketpair());

export const send = (fd, text) => os.write(fd, Buffer.from(text));

/** Everything that can be read at once, or undefined if that would block. */
export function receive(fd) {
  const buffer = Buffer.alloc(1 << 16);
  const count = os.read(fd, buffer);
  return count < 0 ? undefined : buffer.toString("utf8", 0, count);
}

/** Writes until that would block, and returns the byte count. */
export function fill(fd) {
  const chunk = new Uint8Array(1 << 16);
  let total = 0;
  for (let count = os.write(fd, chunk); count > 0; count = os.write(fd, chunk)) total += count;
  return total;
}
