// A browser sends a user's cookies with a form that any site posts, and asks no permission first.

import type { Incoming } from "../../wire/http/exchange.js";
import type { Config } from "../config.js";

export function isAllowedOrigin(origin: string, { allowedOrigins }: Config): boolean {
  if (typeof allowedOrigins === "function") return allowedOrigins(origin) === true;
  return allowedOrigins.includes(origin);
}

/** Whether a page of another origin made the request. Programs send neither header. */
export function isCrossOrigin(incoming: Incoming, origin: string | undefined): boolean {
  // The browser's own verdict holds behind any proxy, but it gives none over plain HTTP.
  const site = incoming.header("sec-fetch-site");
  if (site !== undefined) return site !== "same-origin" && site !== "none";
  if (origin === undefined) return false;
  // The usual case, without the cost of parsing URLs.
  if (origin === `http://${incoming.header("host") ?? ""}`) return false;
  if (!URL.canParse(origin)) return true;

  // No page can set X-Forwarded-Host without passing a preflight.
  const { protocol, host } = new URL(origin);
  const ownHosts = [incoming.header("host"), incoming.header("x-forwarded-host")?.split(",")[0]];
  return !ownHosts.some((own) => {
    const url = `${protocol}//${own?.trim()}`;
    return own !== undefined && URL.canParse(url) && new URL(url).host === host;
  });
}
