import { checkInterval, checkString, wrongValue } from "../common/arguments.js";
import { STAT } from "../common/constants.js";
import type { FileAttributes, PathWatch } from "../host/os-contract.js";
import type { LoopState } from "../loop/loop-state.js";
import { HelperTimer } from "./helper-timer.js";
import { Watcher, type WatcherCallback } from "./watcher.js";

// Both about as in libev.
const DEFAULT_INTERVAL = 5;
const MIN_INTERVAL = 0.1;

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

/** Fires when the `lstat` attributes of a path change. The path need not exist. */
export class Stat<Data = unknown> extends Watcher<Data> {
  #path!: string;
  #absolutePath!: string;
  #interval!: number;
  #attr!: FileAttributes;
  #prev!: FileAttributes;
  #watch: PathWatch | undefined;
  readonly #poller: HelperTimer;

  /** @internal */
  constructor(state: LoopState, path: string, interval: number, callback: WatcherCallback<never>) {
    super(state, callback);
    checkPath(path, "stat: path");
    checkInterval(interval, "stat: interval");
    this.#poller = new HelperTimer(state, () => this.probe());
    this.configure(path, this.resolve(path), interval);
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
    this.#attr = this.osBackend.os.attributesOf(this.#absolutePath);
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
    this.#watch?.refresh();
    const before = this.#attr;
    if (!differ(before, this.stat())) return;
    if (!this.pending) this.#prev = before;
    this.queue(STAT);
  }

  /** @internal */
  protected override onStart(): void {
    const { state } = this;
    const hooks = this.osBackend.hooks("stat watchers");
    this.activateWith(() => this.#poller.every(this.#interval));
    const { os } = this.osBackend;
    // The watch comes first, so that no change can fall between it and the first look.
    this.#watch = os.watchPath(this.#absolutePath, hooks, () => state.probeSoon(this));
    this.stat();
  }

  /** @internal */
  protected override onStop(): void {
    this.#poller.stop();
    this.#watch?.close();
    this.#watch = undefined;
    this.state.probes.delete(this);
  }

  private resolve(path: string): string {
    return this.osBackend.os.absolutePath(path);
  }

  private restart(path: string, absolutePath: string, interval: number): this {
    const wasActive = this.pauseFor("set");
    this.configure(path, absolutePath, interval);
    return wasActive ? this.start() : this;
  }

  private configure(path: string, absolutePath: string, interval: number): void {
    this.#path = path;
    this.#absolutePath = absolutePath;
    this.#interval = interval === 0 ? DEFAULT_INTERVAL : Math.max(interval, MIN_INTERVAL);
    this.#prev = this.stat();
  }
}
