// What a platform owes the signal, child, stat and async watchers.
//
// Each service gets the loop's `hooks`. With them it works through descriptors, so it also works
// while the thread is blocked. Without them it uses the runtime's own events. Listeners only take
// note: they run no user code.

/** Lets a service wait on descriptors of its own, in one loop. */
export interface DescriptorHooks {
  /** `onReadable` must drain the descriptor. */
  add(fd: number, onReadable: () => void): Unsubscribe;
}

export type Unsubscribe = () => void;

/** A runtime's child object, by shape, so that the declarations need no types for Node. */
export interface ChildProcessLike {
  readonly pid?: number | undefined;
  readonly exitCode?: number | null;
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
}

/** The result of `lstat`. Times are seconds since the epoch. All is 0 for a missing path. */
export interface FileAttributes {
  readonly dev: number;
  readonly ino: number;
  readonly mode: number;
  /** 0 if and only if the path could not be examined. */
  readonly nlink: number;
  readonly uid: number;
  readonly gid: number;
  readonly rdev: number;
  readonly size: number;
  readonly atime: number;
  readonly mtime: number;
  readonly ctime: number;
  readonly blksize: number;
  readonly blocks: number;
}

export interface PathWatch {
  /** Catches up with renames and deletions. Called after `onChange`, before the path is examined. */
  refresh(): void;
  close(): void;
}

export interface System {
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
  attributesOf(path: string): FileAttributes;
  /** Hints that a path may have changed. It may miss changes, and it never fails. */
  watchPath(path: string, hooks: DescriptorHooks | undefined, onChange: () => void): PathWatch;

  /** Makes a non-blocking pipe for wake-ups from other threads. */
  openPipe(): [readEnd: number, writeEnd: number];
  drainPipe(readEnd: number): void;
  /** Works on any thread, and never throws. */
  pokePipe(writeEnd: number): void;
  closePipeEnd(fd: number): void;
}
