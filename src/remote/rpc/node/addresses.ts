import type { TlsOptions } from "../../wire/tls-options.js";
import type { CommonOptions } from "../options.js";
import type { Attempt } from "../targets.js";

const IDENTITY_OPTIONS = ["cert", "pfx", "SNICallback", "pskCallback"];

/** Without the brackets of an IPv6 address. */
export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[(.*)\]$/, "$1");
}

/** Refuses options that would be ignored, since their owner believes that the link is encrypted. */
export function tlsFor(scheme: string, attempt: Attempt<CommonOptions>): TlsOptions | undefined {
  const { caller, options, context } = attempt;
  if (scheme !== "tls" && scheme !== "wss") {
    if (!options.tls) return undefined;
    throw new TypeError(`${caller}: tls options need a tls:// or wss:// target`);
  }
  const tls = options.tls ?? {};
  if (context.role === "server" && !IDENTITY_OPTIONS.some((name) => tls[name])) {
    throw new TypeError(`${caller}: ${scheme}:// needs tls.cert and tls.key`);
  }
  return tls;
}
