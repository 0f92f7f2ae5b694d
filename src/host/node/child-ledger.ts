// Which of this thread's children are Node's, and how the recent ones ended.
//
// libuv reaps its children whether or not a watcher exists yet, and then only the `ChildProcess`
// has the status. So the ledger listens from the moment that the package loads.

import type { ChildProcess } from "node:child_process";
import { subscribe } from "node:diagnostics_channel";
import { constants } from "node:os";
import type { ChildProcessLike, ChildStatus } from "../system-contract.js";

const REMEMBERED_EXITS = 4096;

export interface Exit extends ChildStatus {
  /** How many exits came before it. */
  readonly mark: number;
  /** Whether any watcher has been told. */
  reported: boolean;
}

/** All that Node keeps of a wait status. The flag for a core dump is lost. */
export function statusOf({ exitCode, signalCode }: ChildProcessLike): number | undefined {
  if (signalCode) return constants.signals[signalCode as NodeJS.Signals];
  return exitCode === null ? undefined : exitCode << 8;
}

class ChildLedger {
  exitCount = 0;
  onExit: (exit: Exit) => void = () => {};

  /** By pid, oldest first. */
  readonly exits = new Map<number, Exit>();

  /** Node announces a child before it has a pid. */
  readonly #announced: ChildProcess[] = [];
  readonly #unreaped = new Map<number, ChildProcess>();
  readonly #exitOfProcess = new WeakMap<ChildProcessLike, Exit>();

  listen(): void {
    subscribe("child_process", (message) => {
      if (this.#announced.length === 0) queueMicrotask(() => this.adoptAnnounced());
      this.#announced.push((message as { process: ChildProcess }).process);
    });
    // Children from before the package was loaded. Node has no documented way to list them.
    const handles: unknown[] = Reflect.get(process, "_getActiveHandles")?.() ?? [];
    for (const handle of handles) {
      if (handle instanceof Object && "spawnargs" in handle) this.adopt(handle as ChildProcess);
    }
  }

  adoptAnnounced(): void {
    for (const child of this.#announced.splice(0)) this.adopt(child);
  }

  adopt(child: ChildProcess): void {
    const { pid } = child;
    if (!pid || this.#unreaped.get(pid) === child || statusOf(child) !== undefined) return;
    this.#unreaped.set(pid, child);
    this.exits.delete(pid);
    child.prependOnceListener("exit", () => {
      this.record({ pid, status: statusOf(child) ?? 0 });
      this.#unreaped.delete(pid);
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

  exitOf(child: ChildProcessLike): Exit | undefined {
    return this.#exitOfProcess.get(child);
  }

  /** The loop and libuv may both see an exit. The first counts. */
  record({ pid, status }: ChildStatus): void {
    const child = this.#unreaped.get(pid);
    if (child && this.exitOf(child)) return;
    const exit = { pid, status, mark: this.exitCount++, reported: false };
    if (child) this.#exitOfProcess.set(child, exit);
    this.exits.delete(pid);
    this.exits.set(pid, exit);
    if (this.exits.size > REMEMBERED_EXITS) this.exits.delete(this.exits.keys().next().value ?? 0);
    this.onExit(exit);
  }
}

export const ledger = new ChildLedger();
