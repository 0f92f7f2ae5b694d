/** One slice of each. */
export const WORKLOADS = {
  pipelined: { calls: 1000, inFlight: 100 },
  sequential: { calls: 300, inFlight: 1 },
};

export const SMALL_MESSAGE_BYTES = 1_000_000;
export const LARGE_MESSAGE_BYTES = 10_000_000;
export const PIECE_BYTES = 256;
