import { RemoteError } from "../../wire/errors.js";
import { sendableMessageOf } from "../../wire/user-code.js";
import { type Failure, PROCEDURE_FAILED } from "../wires/wire.js";

/** All that a caller learns of what was thrown: never its stack, its cause or its other fields. */
export function toFailure(thrown: unknown): Failure {
  const message = sendableMessageOf(thrown) || "the procedure failed";
  if (!(thrown instanceof RemoteError)) return { code: PROCEDURE_FAILED, message };
  const code = Number.isInteger(thrown.code) ? (thrown.code as number) : PROCEDURE_FAILED;
  return { code, message, data: thrown.data };
}
