// What a platform with an operating system owes the loop.
//
// Each service gets the loop's `hooks`. With them it works through descriptors, so it also works
// while the thread is blocked. Without them it uses the runtime's own events. Listeners only take
// note: they run no user code.

import type { Poller } from "./contract.js";
import type { StreamOs } from "./stream-contract.js";

/** Lets a service wait on descriptors of its own, in one loop. */
export interface DescriptorHooks {
  /** `onReadable` must drain the descriptor. */
  hook(fd: number, onReadable: () => void): Unsubscribe;
}

export type Unsubscribe = () => void;

/** A runtime's child object, by shape, so that the declarations need no types for Node. */
export interface ChildProcessLike {
  /** Undefined if the child could not be started. */
  readonly pid?: number | undefined;
  /** Set once the child has exited by itself. */
  readonly exitCode?: number | null;
  /** Set once a signal has ended the child, as in `"SIGTERM"`. */
  readonly signalCode?: string | null;
}

/** One change in the life of a child. */
export interface ChildStatus {
  readonly pid: number;
  /** As from `waitpid`. */
  readonly status: number;
  /** Systems differ in how `status` says so. */
  readonly continued?: boolean;
}

export interface ChildRequest {
  /** 0 stands for any child. */
  readonly target: number | ChildProcessLike;
  readonly trace: boolean;
  /** For any child: exits from this `childMark()` on count as well. */
  readonly since: number;
  onStatus(status: ChildStatus): void;
  /** The target is no child of this thread, so it will never be reported. */
  onUnknown(): void;
  /** The system would not tell what has changed. `askAgain` throws for as long as that lasts. */
  onRefused(askAgain: () => void): void;
}

/** The result of `lstat` or `stat`. Times are seconds since the epoch. All is 0 for a missing path. */
export interface FileAttributes {
  /** The device that holds the file. */
  readonly dev: number;
  /** The inode number. */
  readonly ino: number;
  /** The file's type and permission bits. */
  readonly mode: number;
  /** 0 if and only if the path could not be examined. */
  readonly nlink: number;
  /** The owner's user id. */
  readonly uid: number;
  /** The owner's group id. */
  readonly gid: number;
  /** For a device file, the device that it stands for. */
  readonly rdev: number;
  /** In bytes. */
  readonly size: number;
  /** The last access, in epoch seconds. */
  readonly atime: number;
  /** The last change of the contents, in epoch seconds. */
  readonly mtime: number;
  /** The last change of the contents or the attributes, in epoch seconds. */
  readonly ctime: number;
  /** The block size that suits I/O, in bytes. */
  readonly blksize: number;
  /** How many blocks of 512 bytes it takes up. */
  readonly blocks: number;
}

export interface PathWatch {
  /** The longest pause between polls that makes up for missing notifications, or Infinity. */
  readonly pollInterval: number;
  /** Catches up with renames and deletions. Called after `onChange`, before the path is examined. */
  refresh(): void;
  close(): void;
}

export interface Os {
  /** The text of `LIBEV_FLAGS`. */
  environmentFlags(): string | undefined;
  /** The mask of working backends that watch descriptors. Finding out may load native code. */
  descriptorBackends(): number;
  /** Throws `UnsupportedError`, naming `feature`, if the backend does not work here. */
  openPoller(backend: number, feature: string): Poller;
  /** Runs `release` if this thread ends before the process does. Returns a way to cancel that. */
  atThreadExit(release: () => void): Unsubscribe;

  readonly streams: StreamOs;

  /** Whether signals and children can use hooks. If not, they are never given any. */
  readonly hooksProcessEvents: boolean;

  /** Resolves a name or checks a number. `name` is for errors. */
  signalNumber(signal: string | number, name: string): number;
  /** Throws if the signal cannot be caught. */
  checkCatchable(signal: number, name: string): void;
  watchSignal(
    signal: number,
    hooks: DescriptorHooks | undefined,
    onSignal: () => void,
  ): Unsubscribe;

  /** Counts the exits so far. */
  childMark(): number;
  watchChild(request: ChildRequest, hooks: DescriptorHooks | undefined): Unsubscribe;

  absolutePath(path: string): string;
  /** With `follow`, a link at the end is followed. Throws if the failure says nothing of the path. */
  attributesOf(path: string, follow: boolean): FileAttributes;
  /** Hints that a path may have changed. It may miss changes, and it never fails. */
  watchPath(
    path: string,
    follow: boolean,
    hooks: DescriptorHooks | undefined,
    onChange: () => void,
  ): PathWatch;

  /** Makes a non-blocking pipe for wake-ups from other threads. */
  openPipe(): [readEnd: number, writeEnd: number];
  drainPipe(readEnd: number): void;
  /** Works on any thread. Throws only if the reader would miss the wake-up. */
  pokePipe(writeEnd: number): void;
  closePipeEnd(fd: number): void;
}
