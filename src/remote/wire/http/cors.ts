import type { Incoming } from "./exchange.js";
import type { Header } from "./headers.js";

const PREFLIGHT_SECONDS = "600";

/** Lets a page of `origin` read the reply, or pass its preflight. */
export function corsHeaders(incoming: Incoming, origin: string): Header[] {
  const headers: Header[] = [
    ["access-control-allow-origin", origin],
    ["access-control-allow-credentials", "true"],
    ["vary", "origin"],
  ];
  if (incoming.method !== "OPTIONS") return headers;
  const asked = incoming.header("access-control-request-headers");
  if (asked) headers.push(["access-control-allow-headers", asked]);
  headers.push(["access-control-max-age", PREFLIGHT_SECONDS]);
  return headers;
}
