// `connect` and `serve`, for any platform. Neither waits before it listens to a target that is
// already open, since a WebSocket drops what comes while nothing listens.

import { warnOfUnknownKeys } from "../../common/option-keys.js";
import { leaseLoop } from "../wire/loop-lease.js";
import { checkCallOptions } from "./client/caller.js";
import { type Client, makeClient } from "./client/client.js";
import { CONNECT_KEYS, SERVE_KEYS } from "./option-keys.js";
import { type ConnectOptions, isPerlWire, type ServeOptions, type Settings } from "./options.js";
import { makeGreeter, procedureTable, type Served } from "./server/connection.js";
import type { ProcedureTable } from "./server/dispatcher.js";
import { makeServer, type Server, Sessions } from "./server/server.js";
import { Session } from "./session.js";
import { setUp } from "./setup.js";
import { isHttpUrl, type Platform, type Target } from "./targets.js";

function prepare(
  platform: Platform,
  given: Target,
  options: ConnectOptions | ServeOptions,
  caller: "connect" | "serve",
) {
  warnOfUnknownKeys(
    options,
    caller === "connect" ? CONNECT_KEYS : SERVE_KEYS,
    `${caller}: options`,
  );
  const target = given instanceof URL ? given.href : given;
  const shared = setUp(options, {
    caller,
    role: caller === "connect" ? "client" : "server",
    isHttp: isHttpUrl(target),
    defaults: platform.defaultsFor(target),
  });
  const { loop, release } = leaseLoop(options.loop, `${caller}: loop`);
  return { target, release, context: { ...shared, loop } };
}

/** Refuses what the connection could never carry. */
function clientProcedures(options: ConnectOptions, { wire, isHttp }: Settings): ProcedureTable {
  const { procedures, headers } = options;
  if (headers !== undefined && !isHttp) {
    throw new TypeError("connect: headers need an http:// or https:// target");
  }
  if (procedures === undefined) return new Map();
  if (isPerlWire(wire)) {
    throw new TypeError(`connect: the ${wire} wire cannot carry calls to a client's procedures`);
  }
  return procedureTable(procedures, "connect: procedures");
}

export async function connectOn<Procedures>(
  platform: Platform,
  given: Target,
  options: ConnectOptions = {},
): Promise<Client<Procedures>> {
  const { target, release, context } = prepare(platform, given, options, "connect");
  const { timeout, signal } = options;
  let session: Session | undefined;
  try {
    checkCallOptions(options, "connect");
    const procedures = clientProcedures(options, context.settings);
    if (signal?.aborted) throw signal.reason;
    await platform.connect(target, {
      caller: "connect",
      options,
      context,
      deadline: { loop: context.loop, timeout, signal },
      accept(open) {
        session = new Session(open, context, release);
        session.requests.serve(procedures);
        return session;
      },
    });
  } catch (error) {
    release();
    throw error;
  }
  return makeClient(session as Session, { timeout }) as unknown as Client<Procedures>;
}

export async function serveOn(
  platform: Platform,
  given: Target,
  procedures: Served,
  options: ServeOptions = {},
): Promise<Server> {
  const greet = makeGreeter(procedures, "serve", options?.timeout);
  const { target, release, context } = prepare(platform, given, options, "serve");
  const sessions = new Sessions(context, greet);
  try {
    const listening = await platform.serve(target, {
      caller: "serve",
      options,
      context,
      deadline: { loop: context.loop },
      accept: (open, peer) => sessions.accept(open, peer),
    });
    return makeServer(sessions, listening, release);
  } catch (error) {
    release();
    throw error;
  }
}
