// Runs one contender on one load, and measures it. Times are milliseconds.

import { inSlices, nextFrame } from "./turns.js";

export const BIN = 100;

export class Trial {
  lead;
  started = 0;
  fired = 0;
  /** Spent in the calls that started the timers. */
  startTime;
  medianLateness;
  p99Lateness;

  /** The highest values of each BIN, from the beginning of the lead. A bin with none is a hole. */
  latenessBins = [];
  frameBins = [];

  #deadlines;
  #dueTimes;
  #latenesses;
  #began = 0;

  constructor(deadlines, lead) {
    this.lead = lead;
    this.#deadlines = deadlines;
    this.#dueTimes = new Float64Array(deadlines.length);
    this.#latenesses = new Float32Array(deadlines.length);
  }

  /** Resolves once all timers have fired, or have been stopped after an abort. */
  async run(makeContender, signal, onFrame) {
    const count = this.#deadlines.length;
    const contender = makeContender(count, (id) => this.#fire(id));
    try {
      await nextFrame(signal);
      this.#began = performance.now();
      const framesEnded = this.#watchFrames(signal, onFrame);
      const spent = await inSlices(count, (id) => this.#start(contender, id), signal);
      if (this.started === count) this.startTime = spent;
      await framesEnded;
    } finally {
      if (this.fired < count) await inSlices(this.started, contender.stop);
      contender.close();
    }
    if (signal.aborted) return;
    this.#latenesses.sort();
    this.medianLateness = this.#latenesses[Math.floor(count * 0.5)];
    this.p99Lateness = this.#latenesses[Math.floor(count * 0.99)];
  }

  #start(contender, id) {
    const deadline = this.#began + this.lead + this.#deadlines[id];
    const delay = Math.max(Math.round(deadline - performance.now()), 0);
    contender.start(id, delay);
    // Read afterwards, or a garbage collection within the call would pass for lateness.
    this.#dueTimes[id] = performance.now() + delay;
    this.started++;
  }

  #fire(id) {
    const now = performance.now();
    const lateness = Math.max(now - this.#dueTimes[id], 0);
    this.#latenesses[this.fired++] = lateness;
    this.#record(this.latenessBins, now, lateness);
  }

  async #watchFrames(signal, onFrame) {
    let previous = this.#began;
    while (this.fired < this.#deadlines.length && !signal.aborted) {
      await nextFrame(signal);
      if (signal.aborted) return;
      // The frame's own timestamp would hide a callback that ran late.
      const now = performance.now();
      this.#record(this.frameBins, now, now - previous);
      previous = now;
      onFrame();
    }
  }

  #record(bins, now, value) {
    const bin = Math.floor((now - this.#began) / BIN);
    bins[bin] = Math.max(bins[bin] ?? 0, value);
  }
}
