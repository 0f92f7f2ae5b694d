// Browsers and workerd.

import { UnsupportedError } from "evwasm";
import type { Socket } from "./channels/web-socket.js";
import { acceptHttp } from "./http/client.js";
import { fetchPoster } from "./http/fetch-poster.js";
import {
  type Attempt,
  acceptObject,
  acceptWebSocket,
  describeUrl,
  hasMethods,
  isHttpUrl,
  type Platform,
  parseUrl,
  splitUrl,
  unknownTarget,
} from "./targets.js";

const NODE_SCHEMES = [
  "tcp",
  "tls",
  "unix",
  "cfd",
  "node",
  "perl",
  "stdio",
  "ws",
  "wss",
  "http",
  "https",
];

function unsupported(feature: string): UnsupportedError {
  const isWorkerd = globalThis.navigator?.userAgent === "Cloudflare-Workers";
  return new UnsupportedError(feature, isWorkerd ? "workerd" : "browsers");
}

function refusal(target: unknown, urls: string, { caller }: Attempt<unknown>): Error {
  const scheme = splitUrl(target)?.scheme ?? "";
  if (NODE_SCHEMES.includes(scheme)) return unsupported(`${caller} with ${scheme}://`);
  if (typeof target === "number") return unsupported(`${caller} with a descriptor`);
  return unknownTarget(target, urls, caller);
}

export const portablePlatform: Platform = {
  defaultsFor: () => ({}),

  async connect(target, attempt) {
    if (attempt.options.tls) throw unsupported("connect with tls options");
    const scheme = splitUrl(target)?.scheme;
    if (scheme === "ws" || scheme === "wss") {
      const url = parseUrl(target as string, "connect");
      return acceptWebSocket(new WebSocket(url.href) as Socket, describeUrl(url), attempt);
    }
    if (isHttpUrl(target)) return acceptHttp(parseUrl(target, "connect"), fetchPoster, attempt);
    const accepted = acceptObject(target, attempt);
    if (!accepted) throw refusal(target, "ws://, wss://, http:// or https://", attempt);
    return accepted;
  },

  async serve(target, attempt) {
    const isParent = splitUrl(target)?.scheme === "parent";
    if (isParent && (!hasMethods(globalThis, "postMessage") || "document" in globalThis)) {
      throw unsupported("serve with parent:// outside a worker");
    }
    const accepted = acceptObject(isParent ? globalThis : target, attempt);
    if (!accepted) throw refusal(target, "parent://", attempt);
    await accepted;
    return undefined;
  },
};
