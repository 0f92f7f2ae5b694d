// Failures that the sender of a request caused. They are answered, and never reach `onError`.

import { ProtocolError } from "../wire/errors.js";

/** A call that names no method, or does not fit it. */
export class BadCall extends ProtocolError {}

/** A request that is turned away before any method runs. Its message is safe to show anyone. */
export class Refusal extends ProtocolError {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** `option` is the one that would let the request through. */
export function overLimit(what: string, limit: number, option: string): Refusal {
  return new Refusal(413, `more than ${limit} ${what} (${option})`);
}
