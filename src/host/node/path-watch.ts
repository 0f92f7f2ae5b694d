// Notifications follow inodes, but a stat watcher follows a path. So every folder on the way is
// watched for the one name that leads on, and the chain is laid anew when a link of it changes.

import { lstatSync, watch } from "node:fs";
import { basename, dirname } from "node:path";
import type { FileAttributes, PathWatch, Unsubscribe } from "../system-contract.js";
import { runDetached } from "./detached.js";

/** Gets the name of the folder's entry that changed, if it is known. */
export type NotifyListener = (name: string | undefined) => void;

/** Watches the target itself, or a folder's entries. It may throw, or return nothing, if it cannot. */
export type Notifier = (
  path: string,
  isTarget: boolean,
  listener: NotifyListener,
) => Unsubscribe | undefined;

export const runtimeNotifier: Notifier = (path, _isTarget, listener) => {
  let unsubscribe: Unsubscribe | undefined;
  runDetached(() => {
    const watcher = watch(path, { persistent: false }, (_event, name) =>
      listener(name ?? undefined),
    );
    watcher.on("error", () => listener(undefined));
    unsubscribe = () => watcher.close();
  });
  return unsubscribe;
};

export class PathChain implements PathWatch {
  readonly #path: string;
  readonly #notifier: Notifier;
  readonly #onChange: () => void;
  #links: Unsubscribe[] = [];
  #isStale = true;

  constructor(path: string, notifier: Notifier, onChange: () => void) {
    this.#path = path;
    this.#notifier = notifier;
    this.#onChange = onChange;
    this.refresh();
  }

  refresh(): void {
    if (!this.#isStale) return;
    this.#isStale = false;
    // The old links go last, so that nothing is missed in between.
    const old = this.#links;
    this.#links = [];
    this.#watchWayTo(this.#path);
    this.#link(this.#path, true, () => this.#onChange());
    for (const unsubscribe of old) unsubscribe();
  }

  close(): void {
    for (const unsubscribe of this.#links.splice(0)) unsubscribe();
  }

  // From the root down, so that a folder which appears meanwhile is noticed by its parent.
  #watchWayTo(path: string): void {
    const folder = dirname(path);
    if (folder === path) return;
    this.#watchWayTo(folder);
    const next = basename(path);
    this.#link(folder, false, (name) => {
      if (name !== undefined && name !== next) return;
      this.#isStale = true;
      this.#onChange();
    });
  }

  #link(path: string, isTarget: boolean, listener: NotifyListener): void {
    try {
      const unsubscribe = this.#notifier(path, isTarget, listener);
      if (unsubscribe) this.#links.push(unsubscribe);
    } catch {
      // It is missing or forbidden, or the system is out of watches. Polling covers that.
    }
  }
}

const MISSING: FileAttributes = Object.freeze({
  dev: 0,
  ino: 0,
  mode: 0,
  nlink: 0,
  uid: 0,
  gid: 0,
  rdev: 0,
  size: 0,
  atime: 0,
  mtime: 0,
  ctime: 0,
  blksize: 0,
  blocks: 0,
});

export function attributesOf(path: string): FileAttributes {
  try {
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (!stats) return MISSING;
    const { dev, ino, mode, uid, gid, rdev, size, blksize, blocks } = stats;
    const nlink = Math.max(stats.nlink, 1);
    const times = {
      atime: stats.atimeMs / 1000,
      mtime: stats.mtimeMs / 1000,
      ctime: stats.ctimeMs / 1000,
    };
    return Object.freeze({
      dev,
      ino,
      mode,
      nlink,
      uid,
      gid,
      rdev,
      size,
      ...times,
      blksize,
      blocks,
    });
  } catch {
    return MISSING;
  }
}
