import { checkFunction, checkObject } from "../../common/arguments.js";
import { checkText } from "./checks.js";
import type { DurableJob } from "./types.js";

export type Handlers = ReadonlyMap<string, (payload: unknown, job: DurableJob) => unknown>;

/** Takes own properties only, so that "toString" names no handler. */
export function readHandlers(handlers: object): Handlers {
  checkObject(handlers, "durableJobs: handlers");
  return new Map(
    Object.entries(handlers).map(([name, handler]) => {
      checkText(name, "durableJobs: a handler's name");
      checkFunction(handler, `durableJobs: handlers.${name}`);
      return [name, handler.bind(handlers)];
    }),
  );
}
