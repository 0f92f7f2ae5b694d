import type { Notifier, NotifyListener } from "../node/path-watch.js";
import { atThreadExit } from "../node/runtime.js";
import type { DescriptorHooks, Unsubscribe } from "../os-contract.js";
import { close, read } from "../posix/descriptors.js";
import { errno } from "../posix/native.js";
import { aboveStdio } from "../posix/stdio.js";
import { checked, systemError } from "../posix/system-error.js";
import * as abi from "./abi.js";
import { linux } from "./calls.js";

const ENTRY_EVENTS = abi.IN_CREATE | abi.IN_DELETE | abi.IN_MOVED_FROM | abi.IN_MOVED_TO;
const FOLDER_EVENTS = ENTRY_EVENTS | abi.IN_DELETE_SELF | abi.IN_MOVE_SELF;
const TARGET_EVENTS = FOLDER_EVENTS | abi.IN_MODIFY | abi.IN_ATTRIB | abi.IN_DONT_FOLLOW;

let buffer: Buffer | undefined;

/** One inotify descriptor, open while anything is watched through it. */
class Inotify {
  readonly #fd = aboveStdio(() =>
    checked("inotify_init1", linux().inotify_init1(abi.O_CLOEXEC | abi.O_NONBLOCK)),
  );
  readonly #hooks: DescriptorHooks;
  readonly #unhook: Unsubscribe;
  readonly #cancelExitHook = atThreadExit(() => this.#close());
  #isClosed = false;

  /** By watch descriptor. All paths to one inode share one. */
  readonly #listeners = new Map<number, Set<NotifyListener>>();

  constructor(hooks: DescriptorHooks) {
    this.#hooks = hooks;
    this.#unhook = hooks.hook(this.#fd, () => this.#drain());
    instances.set(hooks, this);
  }

  watch(path: string, isTarget: boolean, listener: NotifyListener): Unsubscribe {
    const mask = (isTarget ? TARGET_EVENTS : FOLDER_EVENTS) | abi.IN_MASK_ADD;
    const watch = linux().inotify_add_watch(this.#fd, path, mask);
    if (watch < 0) {
      const failure = errno();
      this.#closeIfUnused();
      throw systemError("inotify_add_watch", failure, path);
    }
    const listeners = this.#listeners.get(watch) ?? new Set();
    this.#listeners.set(watch, listeners.add(listener));
    return () => {
      listeners.delete(listener);
      if (listeners.size > 0 || this.#isClosed) return;
      this.#listeners.delete(watch);
      linux().inotify_rm_watch(this.#fd, watch);
      this.#closeIfUnused();
    };
  }

  #closeIfUnused(): void {
    if (this.#listeners.size === 0) this.#close();
  }

  #close(): void {
    this.#isClosed = true;
    this.#cancelExitHook();
    instances.delete(this.#hooks);
    this.#unhook();
    close(this.#fd);
  }

  // One read a poll, so that a flood of events cannot hold up the loop.
  #drain(): void {
    buffer ??= Buffer.alloc(1 << 16);
    const length = read(this.#fd, buffer);
    for (let offset = 0; offset < length; ) {
      const nameStart = offset + abi.INOTIFY_NAME_OFFSET;
      const nameEnd = nameStart + buffer.readUInt32LE(offset + abi.INOTIFY_LENGTH_OFFSET);
      const name = buffer.toString("utf8", nameStart, nameEnd).replace(/\0+$/, "");
      const overflowed = buffer.readUInt32LE(offset + abi.INOTIFY_MASK_OFFSET) & abi.IN_Q_OVERFLOW;
      const watches = overflowed ? this.#listeners.keys() : [buffer.readInt32LE(offset)];
      for (const watch of watches) {
        for (const listener of this.#listeners.get(watch) ?? []) listener(name || undefined);
      }
      offset = nameEnd;
    }
  }
}

const instances = new Map<DescriptorHooks, Inotify>();

export function inotifyNotifier(hooks: DescriptorHooks): Notifier {
  return (path, isTarget, listener) =>
    (instances.get(hooks) ?? new Inotify(hooks)).watch(path, isTarget, listener);
}
