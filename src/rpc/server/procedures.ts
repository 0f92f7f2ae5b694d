import { checkObject } from "../../arguments.js";
import { RemoteError } from "../../wire/errors.js";
import { type Failure, type LocalFunction, PROCEDURE_FAILED } from "../wires/wire.js";

export type ProcedureTable = ReadonlyMap<string, LocalFunction>;

/** The object's own functions, as they are now. Nothing inherited can ever be found in a map. */
export function registerProcedures(procedures: object): ProcedureTable {
  checkObject(procedures, "serve: procedures");
  const table = new Map<string, LocalFunction>();
  for (const [name, value] of Object.entries(procedures)) {
    if (typeof value === "function") table.set(name, value.bind(procedures));
  }
  if (table.size === 0) {
    throw new TypeError(
      "serve: procedures must have functions of its own; inherited ones, such as a class's methods, are never served",
    );
  }
  return table;
}

/** All that a caller learns of what was thrown: never its stack, its cause or its other fields. */
export function toFailure(thrown: unknown): Failure {
  if (thrown instanceof RemoteError) {
    const code = Number.isInteger(thrown.code) ? (thrown.code as number) : PROCEDURE_FAILED;
    return { code, message: thrown.message, data: thrown.data };
  }
  const message = typeof thrown === "string" ? thrown : (thrown as Error | undefined)?.message;
  const hasMessage = typeof message === "string" && message !== "";
  return { code: PROCEDURE_FAILED, message: hasMessage ? message : "the procedure failed" };
}
