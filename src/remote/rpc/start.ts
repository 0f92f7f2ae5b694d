// `connect` and `serve`, for any platform. Neither waits before it listens to a target that is
// already open, since a WebSocket drops what comes while nothing listens.

import { checkFunction, checkObject } from "../../common/arguments.js";
import { limitOption } from "../wire/limits.js";
import { leaseLoop } from "../wire/loop-lease.js";
import { guarded, ownFunctions } from "../wire/user-code.js";
import { type Client, checkCallOptions, makeClient } from "./client/client.js";
import { ClientSession } from "./client/session.js";
import {
  type ConnectOptions,
  checkSettings,
  DEFAULT_MAX_CALLBACKS,
  type ServeOptions,
} from "./options.js";
import { makeServer, type Server, Sessions } from "./server/server.js";
import type { Platform, Target } from "./targets.js";
import { makeWire } from "./wires/index.js";

function logCallbackError(error: unknown): void {
  console.error("evwasm/rpc: a callback failed:", error);
}

function prepare(
  platform: Platform,
  given: Target,
  options: ConnectOptions | ServeOptions,
  caller: string,
) {
  checkObject(options, `${caller}: options`);
  if (options.onError !== undefined) checkFunction(options.onError, `${caller}: onError`);
  const target = given instanceof URL ? given.href : given;
  const settings = checkSettings(options, platform.defaultWire(target), caller);
  const wire = makeWire(settings);
  const { loop, release } = leaseLoop(options.loop, `${caller}: loop`);
  return { target, release, shared: { loop, settings, wire, framing: wire.framing } };
}

export async function connectOn<Procedures>(
  platform: Platform,
  given: Target,
  options: ConnectOptions = {},
): Promise<Client<Procedures>> {
  const { target, release, shared } = prepare(platform, given, options, "connect");
  const { timeout, signal, onError = logCallbackError } = options;
  const context = {
    ...shared,
    role: "client",
    onError: guarded(onError),
    onClose: release,
  } as const;
  let session: ClientSession | undefined;
  try {
    checkCallOptions(options, "connect");
    if (signal?.aborted) throw signal.reason;
    await platform.connect(target, {
      caller: "connect",
      options,
      context,
      deadline: { loop: context.loop, timeout, signal },
      accept(open) {
        session = new ClientSession(open, context);
      },
    });
  } catch (error) {
    release();
    throw error;
  }
  return makeClient(session as ClientSession, { timeout }) as unknown as Client<Procedures>;
}

export async function serveOn(
  platform: Platform,
  given: Target,
  procedures: object,
  options: ServeOptions = {},
): Promise<Server> {
  const table = ownFunctions(procedures, "serve: procedures");
  const maxCallbacks = limitOption(
    options?.maxCallbacks,
    DEFAULT_MAX_CALLBACKS,
    "serve: maxCallbacks",
  );
  const { target, release, shared } = prepare(platform, given, options, "serve");
  const context = {
    ...shared,
    role: "server",
    procedures: table,
    maxCallbacks,
    onError: options.onError && guarded(options.onError),
  } as const;
  const sessions = new Sessions(context);
  try {
    const listening = await platform.serve(target, {
      caller: "serve",
      options,
      context,
      deadline: { loop: context.loop },
      accept: (open) => sessions.accept(open),
    });
    return makeServer(sessions, listening, release);
  } catch (error) {
    release();
    throw error;
  }
}
