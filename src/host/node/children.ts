// Child watchers. Two parties can see an exit first: libuv, which reaps it and tells the registry, or
// a loop that was woken by SIGCHLD. A loop only peeks at Node's children, and reaps all others.

import { UnsupportedError } from "../../common/errors.js";
import type { ChildRequest, DescriptorHooks, Unsubscribe } from "../os-contract.js";
import { ABI } from "../posix/abi.js";
import { isChild, peek, reap, takeTrace } from "../posix/wait.js";
import { builtin } from "./builtin.js";
import { registry } from "./child-registry.js";
import { type SignalWatch, watchWithLibuv } from "./libuv-signals.js";
import { isShortage, RUNTIME_NAME } from "./runtime.js";
import { signalNumber } from "./signal-names.js";
import { isOnlyThread } from "./worker-census.js";

const ANY = 0;

/** By pid. */
const requests = new Map<number, Set<ChildRequest>>();

/** One SIGCHLD subscription for each loop, however many children it watches. */
const subscriptions = new Map<DescriptorHooks, { users: number; watch: SignalWatch }>();

function requestsFor(pid: number): ChildRequest[] {
  return [...(requests.get(pid) ?? []), ...(requests.get(ANY) ?? [])];
}

registry.onExit = (exit) => {
  for (const request of requestsFor(exit.pid)) request.onStatus(exit);
};

// Its zombie may have hidden others, for which no further signal comes.
registry.onReaped = () => {
  if (subscriptions.size > 0 && requests.has(ANY)) collectOrDefer(collectAny);
};

/** All of this thread's children, where the system lists them. */
function listChildren(): number[] {
  try {
    return builtin("node:fs")
      .readFileSync("/proc/thread-self/children", "utf8")
      .split(" ")
      .filter(Boolean)
      .map(Number);
  } catch (error) {
    if (isShortage(error)) throw error;
    return [];
  }
}

function collectExit(pid: number): void {
  const exit = peek(pid);
  if (!exit?.isExit) return;
  if (!registry.belongsToNode(pid)) reap(pid);
  registry.record(exit);
}

/** Returns whether there were any. */
function collectTraces(pid: number): boolean {
  let isFound = false;
  for (let status = takeTrace(pid); status; status = takeTrace(pid)) {
    isFound = true;
    for (const request of requestsFor(status.pid)) {
      if (request.trace) request.onStatus(status);
    }
  }
  return isFound;
}

function collectAnyExits(): void {
  let next = peek(ANY);
  for (; next; next = peek(ANY)) {
    if (next.isExit && !registry.belongsToNode(next.pid)) collectExit(next.pid);
    else if (next.isExit || !collectTraces(next.pid)) break;
  }
  if (!next) return;
  // A zombie that is left for libuv hides all behind it, so each has to be asked for by name.
  for (const pid of registry.runningPids()) collectExit(pid);
  for (const pid of listChildren()) {
    if (!registry.belongsToNode(pid)) collectExit(pid);
  }
}

/** Asks the kernel about one pid, or about any child. */
function collect(pid: number): void {
  const traces = [...(requests.get(pid) ?? [])].some(({ trace }) => trace);
  // Where "any" takes in other threads' children, only those that are known to be ours are safe.
  const mayBeOthers = pid === ANY && ABI.WNOTHREAD === 0 && !isOnlyThread();
  for (const each of mayBeOthers ? registry.runningPids() : [pid]) {
    if (traces) collectTraces(each);
    if (each === ANY) collectAnyExits();
    else collectExit(each);
  }
}

function collectAny(): void {
  registry.adoptAnnounced();
  collect(ANY);
}

function collectAll(): void {
  registry.adoptAnnounced();
  for (const pid of requests.keys()) collect(pid);
}

/** The signal will not come again, so after a failure the watchers' loops go on asking. */
function collectOrDefer(collectNow: () => void): void {
  try {
    collectNow();
  } catch {
    for (const forPid of requests.values()) {
      for (const request of forPid) request.onRefused(collectAll);
    }
  }
}

function subscribe(hooks: DescriptorHooks): Unsubscribe {
  const subscription = subscriptions.get(hooks) ?? {
    users: 0,
    watch: watchWithLibuv(signalNumber("CHLD", "child"), hooks, () => collectOrDefer(collectAll)),
  };
  subscriptions.set(hooks, subscription);
  subscription.users++;
  registry.readsLibuv = true;
  return () => {
    if (--subscription.users > 0) return;
    subscriptions.delete(hooks);
    subscription.watch.close();
  };
}

/** Reports what ended before the watcher started. Returns whether more can come. */
function catchUp(request: ChildRequest, pid: number, canAsk: boolean): boolean {
  const { target, since } = request;
  if (pid === ANY) {
    for (const exit of registry.exits.values()) {
      if (exit.mark >= since) request.onStatus(exit);
    }
    return true;
  }

  if (typeof target !== "number") {
    const exit = registry.exitOf(target);
    if (exit) request.onStatus(exit);
    return !exit;
  }

  // A living child outranks a dead one that had the same pid.
  const isNodes = registry.belongsToNode(pid);
  if (!isNodes && canAsk && isChild(pid)) return true;
  const exit = registry.exits.get(pid);
  if (exit) request.onStatus(exit);
  else if (!isNodes) request.onUnknown();
  return !exit && isNodes;
}

export function watchChild(request: ChildRequest, hooks: DescriptorHooks | undefined): Unsubscribe {
  const { target, trace } = request;
  if (trace && !hooks)
    throw new UnsupportedError(
      "tracing children",
      RUNTIME_NAME,
      "it needs Node, and a backend other than BACKEND_HOST",
    );
  const pid = typeof target === "number" ? target : (target.pid as number);
  registry.adoptAnnounced();
  if (typeof target !== "number") registry.adopt(target);

  // The subscription comes first, so that no exit can fall between it and the look at the past.
  const unsubscribe = hooks && subscribe(hooks);
  function stop(): void {
    requests.get(pid)?.delete(request);
    if (requests.get(pid)?.size === 0) requests.delete(pid);
    unsubscribe?.();
  }

  try {
    if (catchUp(request, pid, hooks !== undefined)) {
      requests.set(pid, (requests.get(pid) ?? new Set()).add(request));
      if (hooks) collectOrDefer(() => collect(pid));
    }
  } catch (error) {
    stop();
    throw error;
  }
  return stop;
}
