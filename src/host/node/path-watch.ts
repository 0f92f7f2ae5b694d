// Notifications follow inodes, but a stat watcher follows a path. So every folder on the way is
// watched for the one name that leads on, and the chain is laid anew when a link of it changes.

import type { PathWatch, Unsubscribe } from "../os-contract.js";
import { builtin } from "./builtin.js";
import { runDetached } from "./detached.js";
import { codeOf, isRefusal } from "./runtime.js";

/** Gets the name of the folder's entry that changed, if it is known. */
export type NotifyListener = (name: string | undefined) => void;

/** Watches the target itself, or a folder's entries. Throws if it cannot. */
export type Notifier = (path: string, isTarget: boolean, listener: NotifyListener) => Unsubscribe;

export const runtimeNotifier: Notifier = (path, _isTarget, listener) => {
  let unsubscribe!: Unsubscribe;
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

/** How a path that leads nowhere fails. The folder above tells when that changes. */
const DEAD_ENDS = new Set(["ENOENT", "ENOTDIR", "EACCES", "ENAMETOOLONG"]);

// While the system refuses watches, the path is polled and they are tried again, ever less often.
const FIRST_RETRY = 0.1;
const LAST_RETRY = 5;

export class PathChain implements PathWatch {
  pollInterval = Infinity;

  readonly #path: string;
  readonly #follow: boolean;
  readonly #notifier: Notifier;
  readonly #onChange: () => void;
  #links: Unsubscribe[] = [];
  #isStale = true;
  #hasGaps = false;

  constructor(path: string, follow: boolean, notifier: Notifier, onChange: () => void) {
    this.#path = path;
    this.#follow = follow;
    this.#notifier = notifier;
    this.#onChange = onChange;
    this.refresh();
  }

  refresh(): void {
    if (!this.#isStale && !this.#hasGaps) return;
    const nextRetry = this.#hasGaps ? Math.min(this.pollInterval * 2, LAST_RETRY) : FIRST_RETRY;
    this.#isStale = false;
    this.#hasGaps = false;
    // The old links go last, so that nothing is missed in between.
    const old = this.#links;
    this.#links = [];
    const end = this.#watchWay();
    if (end) this.#link(this.#follow ? end : this.#path, true, () => this.#onChange());
    for (const unsubscribe of old) unsubscribe();
    this.pollInterval = this.#hasGaps ? nextRetry : Infinity;
  }

  close(): void {
    for (const unsubscribe of this.#links.splice(0)) unsubscribe();
  }

  /**
   * Watches each lookup by which the system gets to the path, with those behind symbolic links. An
   * entry is examined only once it is watched. Returns where the way ends, unless it is a circle.
   */
  #watchWay(): string | undefined {
    const { join, parse, sep } = builtin("node:path");
    let reached = "";
    const names: string[] = [];
    function take(way: string): void {
      const { root } = parse(way);
      if (root) reached = root;
      names.unshift(...way.slice(root.length).split(sep).filter(Boolean));
    }

    take(this.#path);
    let symlinks = 0;
    for (let name = names.shift(); name; name = names.shift()) {
      this.#watchEntry(reached, name);
      const entry = join(reached, name);
      const target = (names.length > 0 || this.#follow) && this.#symlinkTarget(entry);
      if (!target) reached = entry;
      else if (++symlinks > MAX_SYMLINKS) return undefined;
      else take(target);
    }
    return reached;
  }

  #symlinkTarget(path: string): string | undefined {
    const { lstatSync, readlinkSync } = builtin("node:fs");
    try {
      const isLink = lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
      return isLink ? readlinkSync(path) : undefined;
    } catch (error) {
      this.#noteFailure(error);
      return undefined;
    }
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
      this.#links.push(this.#notifier(path, isTarget, listener));
    } catch (error) {
      this.#noteFailure(error);
    }
  }

  #noteFailure(error: unknown): void {
    if (!DEAD_ENDS.has(codeOf(error)) && !isRefusal(error)) this.#hasGaps = true;
  }
}
