/** The runtime, or the chosen backend, cannot do what was asked. */
export class UnsupportedError extends Error {
  /** The name of the class, which survives minifying. */
  override readonly name = "UnsupportedError";
  /** What was asked for. */
  readonly feature: string;
  /** Where it was asked for. */
  readonly runtime: string;

  constructor(feature: string, runtime: string, reason?: string, options?: ErrorOptions) {
    super(`${feature}: not supported on ${runtime}${reason ? ` (${reason})` : ""}`, options);
    this.feature = feature;
    this.runtime = runtime;
  }
}

export function outOfMemory(operation: string): RangeError {
  return new RangeError(
    `${operation}: out of memory; the WebAssembly core cannot grow any further`,
  );
}

export function loopDestroyed(operation: string): Error {
  return new Error(`${operation}: the loop has been destroyed`);
}

export function unusableBackend(flags: number, runtime: string): UnsupportedError {
  return new UnsupportedError(
    `backend 0x${flags.toString(16)}`,
    runtime,
    "see supportedBackends()",
  );
}
