import {
  checkBoolean,
  checkInterval,
  checkObject,
  checkString,
  wrongValue,
} from "../common/arguments.js";
import { STAT } from "../common/constants.js";
import type { FileAttributes, PathWatch } from "../host/os-contract.js";
import type { LoopState } from "../loop/loop-state.js";
import { HelperTimer } from "./helper-timer.js";
import { WATCHER_KEYS, Watcher, type WatcherCallback, type WatcherOptions } from "./watcher.js";

/** The last argument of `stat()`. */
export interface StatOptions<Data = unknown> extends WatcherOptions<Data> {
  /** Whether a symbolic link at the end of the path is followed too. Default: false. */
  follow?: boolean | undefined;
}

// Both about as in libev.
const DEFAULT_INTERVAL = 5;
const MIN_INTERVAL = 0.1;

/** How often a path is tried again while the system cannot examine it, each time with a report. */
const RETRY_INTERVAL = 1;

const COMPARED = [
  "dev",
  "ino",
  "mode",
  "nlink",
  "uid",
  "gid",
  "rdev",
  "size",
  "mtime",
  "ctime",
] as const;

// Access times count in whole seconds, as in libev, or a callback's own read would be a change.
function differ(a: FileAttributes, b: FileAttributes): boolean {
  return COMPARED.some((key) => a[key] !== b[key]) || Math.floor(a.atime) !== Math.floor(b.atime);
}

function checkPath(path: string, name: string): void {
  checkString(path, name);
  if (path === "" || path.includes("\0")) throw wrongValue(name, "a path with no NUL in it", path);
}

const OPTION_KEYS = [...WATCHER_KEYS, "follow"];

function followOption(options: StatOptions | undefined = {}): boolean {
  checkObject(options, "watcher: options");
  const { follow = false } = options;
  checkBoolean(follow, "stat: options.follow");
  return follow;
}

/** Fires when the attributes of a path change. The path need not exist. */
export class Stat<Data = unknown> extends Watcher<Data> {
  #path!: string;
  #absolutePath!: string;
  #interval!: number;
  #attr!: FileAttributes;
  #prev!: FileAttributes;
  #watch: PathWatch | undefined;
  readonly #follow: boolean;
  readonly #poller: HelperTimer;

  /** @internal */
  constructor(
    state: LoopState,
    path: string,
    interval: number,
    callback: WatcherCallback<never>,
    options?: StatOptions,
  ) {
    super(state, callback);
    checkPath(path, "stat: path");
    checkInterval(interval, "stat: interval");
    this.#follow = followOption(options);
    this.#poller = new HelperTimer(state, () => this.poll());
    this.restart(path, this.resolve(path), interval);
  }

  /** As it was given. A relative one was resolved at that moment. Changing it acts like `set`. */
  get path(): string {
    return this.#path;
  }

  set path(path: string) {
    this.set(path, this.#interval);
  }

  /** Seconds between the polls that back notifications up. Changing it acts like `set`. */
  get interval(): number {
    return this.#interval;
  }

  set interval(interval: number) {
    checkInterval(interval, "set: interval");
    this.restart(this.#path, this.#absolutePath, interval);
  }

  /** Whether it follows a symbolic link at the end of the path. */
  get follow(): boolean {
    return this.#follow;
  }

  /** The attributes that were last seen. */
  get attr(): FileAttributes {
    return this.#attr;
  }

  /** The attributes from before the last change that was reported. */
  get prev(): FileAttributes {
    return this.#prev;
  }

  /** Updates `attr` now, and returns it. A change that this finds is not reported. */
  stat(): FileAttributes {
    this.#attr = this.osBackend.os.attributesOf(this.#absolutePath, this.#follow);
    return this.#attr;
  }

  /** Gives it another path. An active watcher restarts, and loses its pending event. */
  set(path: string, interval = 0): this {
    checkPath(path, "set: path");
    checkInterval(interval, "set: interval");
    return this.restart(path, this.resolve(path), interval);
  }

  /** @internal */
  probe(): void {
    this.state.probes.delete(this);
    try {
      this.look();
    } catch {
      // A probe must not call `onError`, so a poll reports the failure if it lasts.
      this.#poller.every(MIN_INTERVAL);
    }
  }

  /** @internal */
  override open(options: StatOptions<Data> | undefined): this {
    return super.open(options, OPTION_KEYS);
  }

  /** @internal */
  protected override onStart(): void {
    const { state } = this;
    const { os } = this.osBackend;
    const hooks = this.osBackend.hooks("stat watchers");
    this.activateWith(() => {
      // The watch comes first, so that no change can fall between it and the first look.
      const onChange = () => state.probeSoon(this);
      this.#watch = os.watchPath(this.#absolutePath, this.#follow, hooks, onChange);
      this.#poller.every(this.pollInterval);
      this.stat();
    });
  }

  /** @internal */
  protected override onStop(): void {
    this.#poller.stop();
    this.#watch?.close();
    this.#watch = undefined;
    this.state.probes.delete(this);
  }

  private get pollInterval(): number {
    return Math.min(this.#interval, this.#watch?.pollInterval ?? Infinity);
  }

  private poll(): void {
    try {
      this.look();
    } catch (error) {
      this.#poller.every(Math.min(this.#interval, RETRY_INTERVAL));
      this.state.report(error, this);
    }
  }

  private look(): void {
    this.#watch?.refresh();
    const before = this.#attr;
    if (differ(before, this.stat())) {
      if (!this.pending) this.#prev = before;
      this.queue(STAT);
    }
    if (this.#poller.repeat !== this.pollInterval) this.#poller.every(this.pollInterval);
  }

  private resolve(path: string): string {
    return this.osBackend.os.absolutePath(path);
  }

  private restart(path: string, absolutePath: string, interval: number): this {
    // First, so that a path that may not be examined leaves the watcher as it was.
    const attributes = this.osBackend.os.attributesOf(absolutePath, this.#follow);
    const wasActive = this.pauseFor("set");
    this.#path = path;
    this.#absolutePath = absolutePath;
    this.#interval = interval === 0 ? DEFAULT_INTERVAL : Math.max(interval, MIN_INTERVAL);
    this.#attr = attributes;
    this.#prev = attributes;
    return wasActive ? this.start() : this;
  }
}
