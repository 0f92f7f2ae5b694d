// Which of this thread's children are Node's, and how the recent ones ended.
//
// libuv reaps its children whether or not a watcher exists yet, and then only the `ChildProcess`
// has the status. So the registry listens from the moment that the package loads.

import { queueMicrotask } from "../../common/runtime-timers.js";
import type { ChildProcessLike, ChildStatus } from "../os-contract.js";
import { ABI } from "../posix/abi.js";
import { builtin } from "./builtin.js";
import { type Ending, onEnding, statusOf } from "./child-ending.js";
import { type ProcessHandle, processHandles, waitStatusIn } from "./libuv-status.js";
import { countWorkers } from "./worker-census.js";

const REMEMBERED_EXITS = 4096;

export interface Exit extends ChildStatus {
  /** How many exits came before it. */
  readonly mark: number;
}

class ChildRegistry {
  exitCount = 0;
  onExit: (exit: Exit) => void = () => {};
  /** libuv has reaped one of Node's children, whether or not its exit was known. */
  onReaped: () => void = () => {};

  /** Set once native code is in use for children. A mere import must not load it. */
  readsLibuv = false;

  /** By pid, oldest first. */
  readonly exits = new Map<number, Exit>();

  /** Node announces a child before it has a pid. */
  readonly #announced: ChildProcessLike[] = [];
  readonly #unreaped = new Map<number, ChildProcessLike>();
  readonly #exitOfProcess = new WeakMap<ChildProcessLike, ChildStatus>();
  readonly #libuvHandles = new WeakMap<ChildProcessLike, ProcessHandle>();

  listen(): void {
    builtin("node:diagnostics_channel").subscribe("child_process", (message) => {
      if (this.#announced.length === 0) queueMicrotask(() => this.adoptAnnounced());
      this.#announced.push((message as { process: ChildProcessLike }).process);
    });
    // Children from before the package was loaded. Node has no documented way to list them.
    const handles: object[] = Reflect.get(process, "_getActiveHandles")?.() ?? [];
    for (const handle of handles) {
      if ("spawnargs" in handle) this.adopt(handle as ChildProcessLike);
    }
    if (ABI.WNOTHREAD === 0) countWorkers(handles);
  }

  adoptAnnounced(): void {
    for (const child of this.#announced.splice(0)) this.adopt(child);
  }

  adopt(child: ChildProcessLike): void {
    const { pid } = child;
    if (!pid || this.#unreaped.get(pid) === child || this.exitOf(child)) return;
    const status = statusOf(child);
    if (status !== undefined) {
      this.#exitOfProcess.set(child, { pid, status });
      return;
    }
    this.#unreaped.set(pid, child);
    this.exits.delete(pid);
    onEnding(child, (ending) => {
      if (!this.exitOf(child)) this.record({ pid, status: this.#wholeStatus(child, ending) });
      this.#unreaped.delete(pid);
      this.onReaped();
    });
  }

  /** Whether libuv is going to reap this pid. Nobody else may, or Node's `exit` never fires. */
  belongsToNode(pid: number): boolean {
    return this.#unreaped.has(pid);
  }

  /** Node's children whose exit has not been seen yet. */
  runningPids(): number[] {
    return [...this.#unreaped].filter(([, child]) => !this.exitOf(child)).map(([pid]) => pid);
  }

  exitOf(child: ChildProcessLike): ChildStatus | undefined {
    return this.#exitOfProcess.get(child);
  }

  /** The loop and libuv may both see an exit. The first counts. */
  record({ pid, status }: ChildStatus): void {
    const child = this.#unreaped.get(pid);
    if (child && this.exitOf(child)) return;
    const exit = { pid, status, mark: this.exitCount++ };
    if (child) this.#exitOfProcess.set(child, exit);
    this.exits.delete(pid);
    this.exits.set(pid, exit);
    if (this.exits.size > REMEMBERED_EXITS) this.exits.delete(this.exits.keys().next().value ?? 0);
    this.onExit(exit);
  }

  #wholeStatus(child: ChildProcessLike, ending: Ending): number {
    const status = statusOf(ending) ?? 0;
    // An exit code other than 0 hides nothing.
    if (!this.readsLibuv || ending.exitCode) return status;
    // A search visits all of Node's handles, so its result is kept for the other children too.
    if (!this.#libuvHandles.has(child)) {
      for (const [pid, handle] of processHandles()) {
        const owner = this.#unreaped.get(pid);
        if (owner) this.#libuvHandles.set(owner, handle);
      }
    }
    const handle = this.#libuvHandles.get(child);
    return handle === undefined ? status : waitStatusIn(handle, status);
  }
}

export const registry = new ChildRegistry();
