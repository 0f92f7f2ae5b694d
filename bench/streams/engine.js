/** A figure for the ring must not come from the engine that stands in for it. */
export function expectEngine(stream, ioUring) {
  if (ioUring && stream.engine !== "io_uring") throw new Error("this system refuses io_uring");
}
