// What a procedure can learn of the call that it is serving. A procedure that neither asks nor
// waits costs no allocation here.

/** The call that a procedure is serving. */
export interface CurrentCall {
  /**
   * Aborts when the caller gives up, with an `AbortError`, or when the connection ends, with the
   * reason for that. It never aborts once the procedure has finished.
   */
  readonly signal: AbortSignal;
}

export class RunningCall {
  /** False once the caller has said that it will not read the answer. */
  wantsAnswer = true;
  #isAborted = false;
  #reason: Error | undefined;
  #controller: AbortController | undefined;

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#isAborted) this.abort(this.#reason);
    return this.#controller.signal;
  }

  /** Without a reason, the caller has cancelled. */
  abort(reason?: Error): void {
    this.#isAborted = true;
    this.#reason ??= reason;
    if (this.#controller?.signal.aborted !== false) return;
    this.#controller.abort(reason ?? new DOMException("the caller has given up", "AbortError"));
  }

  /** Whether the procedure threw because it heeded the signal. */
  wasStoppedBy(thrown: unknown): boolean {
    const signal = this.#controller?.signal;
    if (!signal?.aborted) return false;
    // Node's own functions wrap the reason.
    return thrown === signal.reason || (thrown instanceof Error && thrown.cause === signal.reason);
  }
}

/** Undefined outside procedures, and null inside one that has no `RunningCall` yet. */
type Scope = RunningCall | null | undefined;

let scope: Scope;

/** Returns the scope that it replaces, for the matching `leaveProcedure`. */
export function enterProcedure(call: RunningCall | undefined): Scope {
  const outer = scope;
  scope = call ?? null;
  return outer;
}

/** Returns the procedure's call, if it had one or has asked for one. */
export function leaveProcedure(outer: Scope): RunningCall | undefined {
  const call = scope;
  scope = outer;
  return call ?? undefined;
}

/** The call that the running procedure serves. Throws after its first `await`, and outside one. */
export function currentCall(): CurrentCall {
  if (scope === undefined) {
    throw new Error("currentCall: it works only in a procedure, before the first await");
  }
  scope ??= new RunningCall();
  return { signal: scope.signal };
}
