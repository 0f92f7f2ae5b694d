import type { Server } from "node:net";
import { listenWith } from "../../wire/sockets.js";
import type { TlsOptions } from "../../wire/tls-options.js";
import type { CommonOptions } from "../options.js";
import { type Attempt, describeUrl, type Listening } from "../targets.js";

const IDENTITY_OPTIONS = ["cert", "pfx", "SNICallback", "pskCallback"];

/** Without the brackets of an IPv6 address. */
export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[(.*)\]$/, "$1");
}

/** Refuses options that would be ignored, since their owner believes that the link is encrypted. */
export function tlsFor(scheme: string, attempt: Attempt<CommonOptions>): TlsOptions | undefined {
  const { caller, options, context } = attempt;
  if (!["tls", "wss", "https"].includes(scheme)) {
    if (!options.tls) return undefined;
    throw new TypeError(
      `${caller}: tls options need a tls:// or wss:// target, or an https:// one`,
    );
  }
  const tls = options.tls ?? {};
  if (context.role === "server" && !IDENTITY_OPTIONS.some((name) => tls[name])) {
    throw new TypeError(`${caller}: ${scheme}:// needs tls.cert and tls.key`);
  }
  return tls;
}

/** Makes a web server listen, and writes the port that it got into `url`. */
export async function listenAt(server: Server, url: URL): Promise<Listening> {
  const port = Number(url.port || (["wss:", "https:"].includes(url.protocol) ? 443 : 80));
  const { address, close } = await listenWith(server, { host: hostOf(url), port });
  if ("port" in address) url.port = String(address.port);
  return { url: describeUrl(url), close };
}
