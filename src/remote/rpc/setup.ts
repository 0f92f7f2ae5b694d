import { checkFunction } from "../../common/arguments.js";
import { guarded } from "../wire/user-code.js";
import {
  type ConnectOptions,
  checkSettings,
  type ServeOptions,
  type Situation,
} from "./options.js";
import type { SessionContext } from "./session.js";
import { makeWire } from "./wires/index.js";

/** Checks the options' values, and makes of them all that sessions share but their loop. */
export function setUp(
  options: ConnectOptions | ServeOptions,
  situation: Situation,
): Omit<SessionContext, "loop"> {
  const { caller, role } = situation;
  const { onError } = options;
  if (onError !== undefined) checkFunction(onError, `${caller}: onError`);
  const settings = checkSettings(options, situation);
  const wire = makeWire(settings);
  const framing = wire.framing === "lines" ? settings.framing : wire.framing;
  return { role, settings, wire, framing, onError: onError && guarded(onError) };
}
