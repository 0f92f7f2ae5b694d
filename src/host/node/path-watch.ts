// Notifications follow inodes, but a stat watcher follows a path. So every folder on the way is
// watched for the one name that leads on, and the chain is laid anew when a link of it changes.

import type { FileAttributes, PathWatch, Unsubscribe } from "../os-contract.js";
import { builtin } from "./builtin.js";
import { runDetached } from "./detached.js";
import { isRefusal } from "./runtime.js";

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
    const watcher = builtin("node:fs").watch(path, { persistent: false }, (_event, name) =>
      listener(name ?? undefined),
    );
    watcher.on("error", () => listener(undefined));
    unsubscribe = () => watcher.close();
  });
  return unsubscribe;
};

/** As on Linux. It ends a walk through links that form a circle. */
const MAX_SYMLINKS = 40;

function symlinkTarget(path: string): string | undefined {
  const { lstatSync, readlinkSync } = builtin("node:fs");
  try {
    return lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()
      ? readlinkSync(path)
      : undefined;
  } catch {
    return undefined;
  }
}

/**
 * The lookups by which the system gets to a path, with those behind each symbolic link on the way.
 * It is lazy: an entry is examined only after the caller has begun to watch it.
 */
function* stepsTo(path: string): Generator<[folder: string, name: string]> {
  const { join, parse, sep } = builtin("node:path");
  let folder = "";
  const names: string[] = [];
  function follow(way: string): void {
    const { root } = parse(way);
    if (root) folder = root;
    names.unshift(...way.slice(root.length).split(sep).filter(Boolean));
  }

  follow(path);
  let symlinks = 0;
  for (let name = names.shift(); name && symlinks <= MAX_SYMLINKS; name = names.shift()) {
    yield [folder, name];
    const entry = join(folder, name);
    const target = names.length > 0 && symlinkTarget(entry);
    if (target) {
      symlinks++;
      follow(target);
    } else {
      folder = entry;
    }
  }
}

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
    for (const [folder, name] of stepsTo(this.#path)) this.#watchEntry(folder, name);
    this.#link(this.#path, true, () => this.#onChange());
    for (const unsubscribe of old) unsubscribe();
  }

  close(): void {
    for (const unsubscribe of this.#links.splice(0)) unsubscribe();
  }

  #watchEntry(folder: string, next: string): void {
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
    const stats = builtin("node:fs").lstatSync(path, { throwIfNoEntry: false });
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
  } catch (error) {
    if (isRefusal(error)) throw error;
    return MISSING;
  }
}
