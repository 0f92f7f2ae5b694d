export class VirtualClock {
  elapsed = 0;

  constructor(epochSeconds) {
    this.wallOffset = epochSeconds;
  }

  get now() {
    return this.elapsed + this.wallOffset;
  }

  advance(seconds) {
    this.elapsed += seconds;
  }

  jump(seconds) {
    this.wallOffset += seconds;
  }
}
