import { BACKEND_EPOLL, READ, WRITE } from "../../common/constants.js";
import type { DescriptorWatcher } from "../descriptors.js";
import { Channel, type StreamEngine } from "./channel.js";

/** Waits on the loop's poller, as an io watcher does. */
export class ReadinessChannel extends Channel implements DescriptorWatcher {
  /** What the poller has been asked for. */
  events = 0;

  get engine(): StreamEngine {
    return this.streams.backend.kind === BACKEND_EPOLL ? "epoll" : "poll";
  }

  watch(): void {
    const events = (this.awaitsReadable ? READ : 0) | (this.isBlocked ? WRITE : 0);
    if (events === this.events) return;
    const { backend, state } = this.streams;
    if (this.events === 0) backend.descriptors.add(this.fd, this);
    else if (events === 0) backend.descriptors.remove(this.fd, this);
    else backend.descriptors.refresh(this.fd);
    this.events = events;
    state.notice.changed();
  }

  queue(revents: number): void {
    this.owner.ready(revents);
  }

  fail(): void {
    this.break(this.streams.os.refusal("stream", "EBADF", `descriptor ${this.fd} was closed`));
  }

  protected get awaitsReadable(): boolean {
    return this.isReading;
  }

  protected detach(): void {
    this.watch();
  }
}
