// A stream's events stand for bytes or for a state, so none may be lost. `#due` remembers each until
// its callback has run. If the pending event is dropped meanwhile, a probe queues it again.

import { checkBoolean, checkDescriptor, checkInterval, checkLimit } from "../common/arguments.js";
import { toBytes } from "../common/bytes.js";
import { ERROR, READ, TIMER, WRITE } from "../common/constants.js";
import { refuseUnknownKeys } from "../common/option-keys.js";
import type { SystemError } from "../host/stream-contract.js";
import type { LoopState } from "../loop/loop-state.js";
import type { Channel, StreamEngine } from "../loop/streams/channel.js";
import { Streams } from "../loop/streams/streams.js";
import { HelperTimer } from "./helper-timer.js";
import { WATCHER_KEYS, Watcher, type WatcherCallback, type WatcherOptions } from "./watcher.js";

/** The last argument of `loop.stream()`. */
export interface StreamOptions<Data = unknown> extends WatcherOptions<Data> {
  /** The initial value of `timeout`. Default: 0, for never. */
  timeout?: number | undefined;
  /** The initial value of `maxBufferedBytes`. Default: 32 MiB. */
  maxBufferedBytes?: number | undefined;
  /** Whether it may use io_uring. Default: true. */
  ioUring?: boolean | undefined;
}

const OPTION_KEYS = [...WATCHER_KEYS, "timeout", "maxBufferedBytes", "ioUring"];

const DEFAULT_MAX_BUFFERED_BYTES = 32 * 1024 * 1024;

/** With this much queued, `write()` tells its caller to wait. */
const HIGH_WATER_MARK = 64 * 1024;

/**
 * It also does after this much in one iteration, which is what a stream reads in one. A quick peer
 * would never make a writer wait.
 */
const BURST_BYTES = 256 * 1024;

const NO_BYTES = Object.freeze(new Uint8Array(0));

// One field holds all of these, because each further field costs every stream 8 bytes.
const OWES_WRITE = 1 << 0;
const ENDED = 1 << 1;
const FAILED = 1 << 2;
/** The program has started it and not stopped it. Unlike `active`, this outlasts the input. */
const STARTED = 1 << 3;
const TIMER_RUNS = 1 << 4;
/** Its pending events include some from `feedEvent()`. */
const FED = 1 << 5;

function onTimer(timer: HelperTimer): void {
  (timer.data as Stream).timedOut();
}

/**
 * Reads and writes a socket or a pipe for its owner. Each call of the callback has one of `READ`,
 * `WRITE`, `TIMER` and `ERROR`. `stop()` and `start()` pause and resume reading, and lose no byte.
 */
export class Stream<Data = unknown> extends Watcher<Data> {
  readonly #channel: Channel;
  #chunk: Uint8Array = NO_BYTES;
  #flags = 0;
  #due = 0;
  #timeout: number;
  #maxBufferedBytes: number;

  /** Measures inactivity, and keeps a run going while a stopped stream has output. */
  #timer: HelperTimer | undefined;

  #burstIteration = 0;
  #burstBytes = 0;

  /** @internal */
  constructor(
    state: LoopState,
    fd: number,
    callback: WatcherCallback<never>,
    options: StreamOptions<Data> = {},
  ) {
    checkDescriptor(fd, "stream: fd");
    refuseUnknownKeys(options, OPTION_KEYS, "stream: options");
    const { timeout = 0, maxBufferedBytes = DEFAULT_MAX_BUFFERED_BYTES } = options;
    const { start = true, ioUring = true } = options;
    checkBoolean(ioUring, "stream: options.ioUring");
    checkInterval(timeout, "stream: options.timeout");
    checkLimit(maxBufferedBytes, "stream: options.maxBufferedBytes", Infinity);
    checkBoolean(start, "stream: options.start");
    super(state, callback);
    this.#timeout = timeout;
    this.#maxBufferedBytes = maxBufferedBytes;

    // Whatever can fail comes before the descriptor is taken over.
    const { priority, keepalive, data, signal } = options;
    this.open({ priority, keepalive, data, signal, start: false } as WatcherOptions<Data>);
    state.plainSettings(this.priority, true, false).table.reserve("stream");
    this.#channel = Streams.of(state).openChannel(this, fd, ioUring);
    if (start) this.start();
    else this.#channel.watch();
  }

  /** The descriptor that it was given. Once it is `closed`, the number may be another file's. */
  get fd(): number {
    return this.#channel.fd;
  }

  /** What moves its bytes. */
  get engine(): StreamEngine {
    return this.#channel.engine;
  }

  /** What has been read. It is valid only during the callback for `READ`, and empty elsewhere. */
  get chunk(): Uint8Array {
    return this.#chunk;
  }

  /** Whether the peer's end has been delivered. The stream is then no longer active. */
  get ended(): boolean {
    return (this.#flags & ENDED) !== 0;
  }

  /** Whether the descriptor has been closed. */
  get closed(): boolean {
    return this.#channel.isClosed;
  }

  /** What went wrong, from the callback for `ERROR` on. */
  get error(): SystemError | undefined {
    return this.#flags & FAILED ? this.#channel.failure : undefined;
  }

  /** How many written bytes the kernel has yet to take. */
  get bufferedBytes(): number {
    return this.closed ? 0 : this.#channel.bufferedBytes;
  }

  /** A `write()` that would bring `bufferedBytes` above this throws. */
  get maxBufferedBytes(): number {
    return this.#maxBufferedBytes;
  }

  set maxBufferedBytes(count: number) {
    this.#maxBufferedBytes = checkLimit(count, "stream: maxBufferedBytes", Infinity);
  }

  /** `TIMER` comes whenever no byte has moved for this many seconds. 0 is never. Setting it restarts it. */
  get timeout(): number {
    return this.#timeout;
  }

  set timeout(seconds: number) {
    checkInterval(seconds, "stream: timeout");
    this.#timeout = seconds;
    this.stopTimer();
    this.updateTimer();
  }

  /** Higher runs first. Changing it loses no byte. */
  override get priority(): number {
    return super.priority;
  }

  override set priority(priority: number) {
    super.priority = priority;
    this.updateTimer();
  }

  /** Whether it keeps a run going while it is active or has output to send. */
  override get keepalive(): boolean {
    return super.keepalive;
  }

  override set keepalive(keepalive: boolean) {
    super.keepalive = keepalive;
    this.updateTimer();
  }

  /**
   * Copies the bytes and sends them in order, even while it is stopped. `false` means wait for
   * `WRITE`. Throws, and takes none of them: `EPIPE` after `end()`, `close()` or `ERROR`, and
   * `ENOBUFS` past `maxBufferedBytes`.
   */
  write(bytes: ArrayBufferView): boolean {
    const view = toBytes(bytes, "write: bytes");
    const channel = this.#channel;
    this.state.assertAlive("write");
    channel.checkWrite(view.length, this.#maxBufferedBytes);
    if (view.length > 0) channel.write(view);

    const { iteration } = this.loop;
    this.#burstBytes = view.length + (iteration === this.#burstIteration ? this.#burstBytes : 0);
    this.#burstIteration = iteration;
    const mark = Math.min(HIGH_WATER_MARK, this.#maxBufferedBytes / 2);
    if (channel.bufferedBytes >= mark) channel.sendNow();
    const isFull = channel.bufferedBytes >= mark;
    if (!isFull && this.#burstBytes < BURST_BYTES && !channel.isBroken) return true;
    this.oweWrite();
    return false;
  }

  /** Sends what is queued, and then the end. The descriptor closes once both directions have ended. */
  end(): void {
    if (this.closed) return;
    this.#channel.end();
    this.settle();
  }

  /** Closes the descriptor now. What the kernel has no room for is lost, and no event follows. */
  close(): void {
    this.#channel.close();
    this.#flags &= ~OWES_WRITE;
    this.#due = 0;
    this.stop();
  }

  /** Closes it. */
  override [Symbol.dispose](): void {
    this.close();
  }

  /** Resumes reading. Does nothing once it has `ended` or is `closed`. Throws on a destroyed loop. */
  override start(): this {
    this.state.assertAlive("start");
    if (this.closed || this.aborted) return this;
    if (!this.ended) super.start();
    this.#flags |= STARTED;
    this.updateTimer();
    return this;
  }

  /** Pauses reading. What has been written still goes out, and `WRITE` and `ERROR` still come. */
  override stop(): this {
    this.#flags &= ~STARTED;
    super.stop();
    if (this.#channel.isBroken) this.dueSoon(ERROR);
    this.updateTimer();
    return this;
  }

  /** Makes it pending as if these events had happened. A `READ` from here has an empty chunk. */
  override feedEvent(revents = 0): void {
    super.feedEvent(revents);
    this.#flags |= FED;
  }

  /** @internal */
  get isInputOpen(): boolean {
    return this.#channel.isInputOpen;
  }

  /** @internal */
  get isOutputOpen(): boolean {
    return this.#channel.isOutputOpen;
  }

  /** @internal Returns whether the kernel has taken all that was written. If not, an event follows. */
  flush(): boolean {
    const channel = this.#channel;
    channel.sendNow();
    if (!channel.hasOutput && !channel.isBroken) return true;
    this.oweWrite();
    return false;
  }

  /** @internal */
  ready(events: number): void {
    this.#due |= events;
    const wanted = events & this.deliverable;
    if (wanted) this.queue(wanted);
  }

  /** @internal */
  received(chunk: Uint8Array): void {
    this.postponeTimeout();
    this.callBack(READ, chunk);
  }

  /** @internal */
  inputEnded(): void {
    if (this.#channel.failure) {
      this.deliverError();
      return;
    }
    this.#flags |= ENDED;
    this.deactivate();
    this.postponeTimeout();
    this.updateTimer();
    this.callBack(READ, NO_BYTES);
  }

  /** @internal */
  sent(): void {
    this.postponeTimeout();
  }

  /** @internal */
  stalled(): void {
    // While it reads, the error takes the place of the end, and so comes after the last bytes.
    if (this.#channel.isBroken && !this.#channel.isReading) {
      this.ready(ERROR);
      this.state.notice.changed();
    }
    this.updateTimer();
  }

  /** @internal */
  timedOut(): void {
    // Timers go first in an iteration, but bytes that are about to move count as having moved.
    const { bufferedBytes } = this;
    this.#channel.sendNow();
    if (!this.deliverable && this.bufferedBytes === bufferedBytes) this.callBack(TIMER, NO_BYTES);
  }

  /** @internal */
  probe(): void {
    this.state.probes.delete(this);
    this.ready(this.#due);
  }

  /** @internal */
  override takeEvents(): number {
    const revents = super.takeEvents();
    this.#flags &= ~FED;
    if (revents & this.#due) this.dueSoon(0);
    return revents;
  }

  /** @internal Serves one event, and leaves it pending for the others. */
  override deliver(): void {
    const revents = this.receive();
    const due = revents & this.deliverable;
    const isFed = this.#flags & FED && (due === 0 || due !== revents);
    const event = isFed ? 0 : due & ERROR || due & WRITE || due;
    this.#flags &= ~FED;
    this.#due &= ~event;
    if (due !== event) this.queue(due & ~event);
    else if (!this.#channel.isReading) this.releaseIfStopped();

    if (event === READ) this.#channel.receive();
    else if (event === WRITE) this.deliverWrite();
    else if (event === ERROR) this.deliverError();
    else if (isFed) this.callBack(revents & ~due, NO_BYTES);
  }

  /** @internal */
  protected override onStart(): void {
    this.activate();
    this.#channel.setReading(true);
    if (this.#due & READ) this.dueSoon(READ);
  }

  /** @internal */
  protected override onStop(): void {
    if (!this.closed) this.#channel.setReading(false);
  }

  // These are not #private, because such methods add a hidden field to every instance.

  private get deliverable(): number {
    return this.#channel.isReading ? this.#due : this.#due & ~READ;
  }

  private releaseIfStopped(): void {
    if (!this.active) this.release();
  }

  /** Has the events queued by the next poll, so that timers and other streams get their turn first. */
  private dueSoon(events: number): void {
    if (this.state.destroyed) return;
    this.#due |= events;
    this.state.probeSoon(this);
  }

  private oweWrite(): void {
    if (this.#channel.isBroken) return;
    this.#flags |= OWES_WRITE;
    if (!this.#channel.hasOutput) this.dueSoon(WRITE);
    this.updateTimer();
  }

  private deliverWrite(): void {
    const channel = this.#channel;
    channel.sendQueued();
    const isOwed = this.#flags & OWES_WRITE && !channel.hasOutput && !channel.isBroken;
    if (isOwed) this.#flags &= ~OWES_WRITE;
    this.settle();
    if (isOwed) this.callBack(WRITE, NO_BYTES);
  }

  private deliverError(): void {
    this.#flags |= FAILED;
    this.close();
    this.callBack(ERROR, NO_BYTES);
  }

  /** Catches up with a channel that may have closed by itself. */
  private settle(): void {
    if (this.closed && this.active) this.deactivate();
    this.updateTimer();
  }

  private callBack(revents: number, chunk: Uint8Array): void {
    // The callback that is running now may have started a nested run.
    const outerChunk = this.#chunk;
    this.#chunk = chunk;
    this.invoke(revents);
    this.#chunk = outerChunk;
  }

  private postponeTimeout(): void {
    if (this.#flags & TIMER_RUNS) this.#timer?.again();
  }

  private updateTimer(): void {
    const channel = this.#channel;
    const flags = this.#flags;
    const isUnfinished = (flags & OWES_WRITE) !== 0 || channel.hasOutput || channel.isBroken;
    const isTimed = this.#timeout > 0 && flags & STARTED && !this.closed;
    if (this.state.destroyed || !(isUnfinished || isTimed)) {
      this.stopTimer();
      return;
    }
    this.#timer ??= Object.assign(new HelperTimer(this.state, onTimer), { data: this });
    const timer = this.#timer;
    const keepalive = this.keepalive && isUnfinished;
    if (timer.priority !== this.priority) timer.priority = this.priority;
    if (timer.keepalive !== keepalive) timer.keepalive = keepalive;
    if (!(flags & TIMER_RUNS)) timer.every(this.#timeout || Infinity);
    this.#flags |= TIMER_RUNS;
  }

  private stopTimer(): void {
    this.#flags &= ~TIMER_RUNS;
    this.#timer?.stop();
  }
}
