import type { StreamOs } from "../../host/stream-contract.js";
import type { Backend } from "../backend.js";
import type { LoopState } from "../loop-state.js";
import type { Channel, ChannelOwner } from "./channel.js";
import { ReadinessChannel } from "./readiness-channel.js";
import { RingChannel } from "./ring-channel.js";
import { RingEngine } from "./ring-engine.js";
import { StreamFiles } from "./stream-files.js";

/** What the streams of one loop share. The first of them makes it. */
export class Streams {
  readonly state: LoopState;
  readonly backend: Backend;
  readonly os: StreamOs;
  readonly files: StreamFiles;
  #hasAskedForRing = false;

  static of(state: LoopState): Streams {
    const backend = state.backendFor("stream watchers");
    backend.open("stream watchers");
    backend.streams ??= new Streams(state, backend);
    return backend.streams;
  }

  private constructor(state: LoopState, backend: Backend) {
    this.state = state;
    this.backend = backend;
    this.os = backend.os.streams;
    this.files = new StreamFiles(this.os);
    backend.files.streams = this.files;
  }

  /** Whether the loop has been destroyed, or its thread is ending. */
  get isOver(): boolean {
    return this.state.destroyed || this.files.isClosed;
  }

  /** Takes a descriptor over, or throws and leaves it to the caller. */
  openChannel(owner: ChannelOwner, fd: number, mayUseRing: boolean): Channel {
    if (this.files.holds(fd)) {
      throw this.os.refusal("stream", "EEXIST", `descriptor ${fd} belongs to another stream`);
    }
    const kind = this.os.prepare(fd);
    const engine = mayUseRing ? this.#openEngine() : undefined;
    this.files.hold(fd);
    if (engine) return new RingChannel(this, owner, fd, kind, engine);
    return new ReadinessChannel(this, owner, fd, kind);
  }

  #openEngine(): RingEngine | undefined {
    if (this.#hasAskedForRing) return this.backend.ring;
    this.#hasAskedForRing = true;
    const ring = this.os.openRing();
    this.files.ring = ring;
    this.backend.ring = ring && new RingEngine(ring, this.state, this.backend.descriptors);
    return this.backend.ring;
  }
}
