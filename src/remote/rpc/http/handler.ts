import { refuseUnknownKeys } from "../../../common/option-keys.js";
import { queueMicrotask } from "../../../common/runtime-timers.js";
import { toIncoming, toResponse } from "../../wire/http/fetch.js";
import { plainText } from "../../wire/http/responses.js";
import { leaseLoop } from "../../wire/loop-lease.js";
import { HANDLER_KEYS } from "../option-keys.js";
import type { HandlerOptions } from "../options.js";
import { makeGreeter, type Served } from "../server/connection.js";
import { Session } from "../session.js";
import { setUp } from "../setup.js";
import { Gateway } from "./gateway.js";

const CALLER = "createHandler";
const FIXED_HOST = /^(?:localhost|[\d.]+|\[.*\])$/;

/** The third argument of a `fetch` handler in workerd, which otherwise stops work at the reply. */
type WorkerContext = { waitUntil?(work: Promise<unknown>): void } | undefined;

/**
 * A request's host alone proves nothing, since a foreign page's name can be made to point here. That
 * is not so for a name that a certificate vouches for, or one that nobody can point elsewhere.
 */
function isOwnOrigin(origin: string, { host }: URL): boolean {
  if (!URL.canParse(origin)) return false;
  const page = new URL(origin);
  return page.host === host && (page.protocol === "https:" || FIXED_HOST.test(page.hostname));
}

/**
 * Serves `procedures` to HTTP POST requests at any path, for runtimes and frameworks that speak
 * `fetch`. Throws for bad options. The handler never rejects, and holds nothing between requests.
 */
export function createHandler(
  procedures: Served,
  options: HandlerOptions = {},
): (request: Request) => Promise<Response> {
  const greet = makeGreeter(procedures, CALLER);
  refuseUnknownKeys(options, HANDLER_KEYS, `${CALLER}: options`);
  const shared = setUp(options, { caller: CALLER, role: "server", isHttp: true, defaults: {} });
  const gateway = new Gateway(shared, options, CALLER);
  const lease = () => leaseLoop(options.loop, `${CALLER}: loop`);
  if (options.loop !== undefined) lease();

  return (request, ...rest: unknown[]) =>
    new Promise((resolve) => {
      const url = new URL(request.url);
      const { signal } = request;
      gateway.respond({
        incoming: toIncoming(request, url),
        isOwnOrigin: (origin) => isOwnOrigin(origin, url),
        async reply(outgoing) {
          resolve(toResponse(request, outgoing));
        },
        onLeave(listener) {
          if (signal.aborted) queueMicrotask(listener);
          else signal.addEventListener("abort", listener);
        },
        accept(open) {
          // In workerd, a timer belongs to the request that set it, so requests share no loop.
          const { loop, release } = lease();
          const session = new Session(open, { ...shared, loop }, () => {
            release();
            resolve(toResponse(request, plainText(400, "the request was broken off")));
          });
          (rest[1] as WorkerContext)?.waitUntil?.(session.closed);
          const headers = Object.fromEntries(request.headers);
          greet(session, { path: url.pathname + url.search, headers });
          return session;
        },
      });
    });
}
