// The documented rules, written with no thought for speed. It checks no arguments, and its
// arithmetic is right only where doubles are exact.

export { VirtualClock } from "./clock.js";
export { Loop } from "./loop.js";
