// The socket-pair chain from libev's published benchmark. A lap restarts every watcher, and then
// sends 100 bytes down the chain of pairs, until 1,000 have been passed on. With timeouts, each
// restart and each read also postpones that pair's timer. `chain.h` is the same in C.

export const ACTIVE = 100;
export const FORWARDS = 1000;

export const timeoutOf = (pair) => 10 + (pair % 1000) / 1000;
