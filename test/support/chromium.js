import { chromium } from "playwright-core";
import { findProgram } from "./peers.js";

export const CHROMIUM = ["chromium"];

/** Starts the system's Chromium, headless. It can resolve no name, and so stays on loopback. */
export function launchChromium({ args = [], ...options } = {}) {
  return chromium.launch({
    executablePath: findProgram("chromium"),
    args: ["--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1", "--disable-quic", ...args],
    ...options,
  });
}
