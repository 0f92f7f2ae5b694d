// Gathers the receives and sends of a loop's streams, so that one system call makes them all.
//
// Completions can come in the middle of a batch of callbacks. Their streams become pending only at
// the next poll, as with readiness.

import type { DescriptorHooks, Unsubscribe } from "../../host/os-contract.js";
import type { Ring, RingListener, SystemError } from "../../host/stream-contract.js";
import type { LoopState } from "../loop-state.js";
import type { RingChannel } from "./ring-channel.js";

/** A list that keeps its storage when it is emptied, which an array does not. */
class ChannelList {
  length = 0;
  readonly #channels: (RingChannel | undefined)[] = [];

  push(channel: RingChannel): void {
    this.#channels[this.length++] = channel;
  }

  /** Empties it, in order. If `visit` throws, the next call goes on with the same channel. */
  drain(visit: (channel: RingChannel) => void): void {
    const channels = this.#channels;
    for (let index = 0; index < this.length; index++) {
      const channel = channels[index];
      if (channel) visit(channel);
      channels[index] = undefined;
    }
    this.length = 0;
  }
}

const startReceive = (channel: RingChannel) => channel.startReceive();
const announce = (channel: RingChannel) => channel.announce();

/** The hook only has to end the wait, since `afterPoll` looks at the ring in any case. */
function endWait(): void {}

export class RingEngine implements RingListener {
  readonly ring: Ring;
  readonly #state: LoopState;
  readonly #hooks: DescriptorHooks;

  /** By descriptor. */
  readonly #channels: (RingChannel | undefined)[] = [];
  #channelCount = 0;
  #unhook: Unsubscribe | undefined;

  readonly #wantingReceives = new ChannelList();
  readonly #completed = new ChannelList();

  constructor(ring: Ring, state: LoopState, hooks: DescriptorHooks) {
    this.ring = ring;
    this.#state = state;
    this.#hooks = hooks;
  }

  add(channel: RingChannel): void {
    this.#channels[channel.fd] = channel;
    if (this.#channelCount++ === 0) this.#unhook = this.#hooks.hook(this.ring.fd, endWait);
  }

  remove(channel: RingChannel): void {
    this.#channels[channel.fd] = undefined;
    if (--this.#channelCount === 0) this.#unhook?.();
  }

  /** Whether `submit` is sure to follow before the runtime gets the thread back. */
  get isGathering(): boolean {
    return this.#state.time.callbackDepth > 0;
  }

  /** Has `startReceive` called at the next `submit`, by when the stream may have stopped. */
  receiveSoon(channel: RingChannel): void {
    this.#wantingReceives.push(channel);
    if (!this.isGathering) this.#state.notice.changed();
  }

  /** Hands the kernel the requests that the ring has. */
  flush(): void {
    this.ring.submit(this);
  }

  submit(): void {
    if (this.#wantingReceives.length > 0) this.#wantingReceives.drain(startReceive);
    this.flush();
  }

  /** Whether streams wait for the next poll, which nothing in the kernel would end. */
  get hasCompleted(): boolean {
    return this.#completed.length > 0;
  }

  afterPoll(): void {
    this.flush();
    this.#completed.drain(announce);
  }

  received(fd: number, input: number): void {
    this.#noteCompleted(fd).received(input);
  }

  missed(fd: number, error: SystemError | undefined): void {
    this.#noteCompleted(fd).missed(error);
  }

  sent(fd: number): void {
    this.#channelOf(fd).sent();
  }

  unsent(
    fd: number,
    rest: Uint8Array,
    error: SystemError | undefined,
    isUnsupported: boolean,
  ): void {
    this.#channelOf(fd).unsent(rest, error, isUnsupported);
  }

  #channelOf(fd: number): RingChannel {
    return this.#channels[fd] as RingChannel;
  }

  #noteCompleted(fd: number): RingChannel {
    const channel = this.#channelOf(fd);
    this.#completed.push(channel);
    if (this.#completed.length === 1) this.#state.notice.changed();
    return channel;
  }
}
