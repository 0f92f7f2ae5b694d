import { wrongValue } from "../common/arguments.js";
import {
  BACKEND_EPOLL,
  BACKEND_HOST,
  BACKEND_MASK,
  BACKEND_POLL,
  FLAG_NOENV,
} from "../common/constants.js";
import { unusableBackend } from "../common/errors.js";
import type { SystemHost } from "../host/contract.js";

const BEST_FIRST = [BACKEND_EPOLL, BACKEND_POLL, BACKEND_HOST];

export function usableBackends(host: SystemHost): number {
  return host.descriptorBackends() | BACKEND_HOST;
}

/** The backends that were asked for, in the options or else in `LIBEV_FLAGS`. 0 means any. */
export function requestedBackends(host: SystemHost, flags: number): number {
  if (flags & (BACKEND_MASK | FLAG_NOENV)) return flags & BACKEND_MASK;

  const text = host.environmentFlags() ?? "";
  const fromEnvironment = Number(text);
  if (fromEnvironment >>> 0 !== fromEnvironment) {
    throw wrongValue("LIBEV_FLAGS", "a sum of backend flags, such as 4", text);
  }
  return fromEnvironment & BACKEND_MASK;
}

/** The best of the `requested` backends that works here. */
export function chooseBackend(host: SystemHost, requested: number): number {
  if (requested === BACKEND_HOST) return BACKEND_HOST;
  const usable = usableBackends(host) & (requested || BACKEND_MASK);
  // Opening one that is not usable fails with the host's own account of what is missing.
  const best = BEST_FIRST.find((backend) => backend & (usable || requested));
  if (best) return best;
  throw unusableBackend(requested, host.name);
}
