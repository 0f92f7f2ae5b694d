import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { findProgram } from "./peers.js";

export const FIREFOX = ["firefox-esr"];

/** It can resolve no name, and so stays on loopback. */
const PREFERENCES = {
  "network.dns.disabled": true,
  "network.trr.mode": 5,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "browser.aboutwelcome.enabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
};

/** Opens a page in the system's Firefox, headless. Playwright can drive only its own build. */
export function openInFirefox(url) {
  const profile = mkdtempSync(join(tmpdir(), "evwasm-firefox-"));
  const lines = Object.entries(PREFERENCES).map(([key, value]) => `user_pref("${key}", ${value});`);
  writeFileSync(join(profile, "user.js"), lines.join("\n"));
  const child = spawn(findProgram("firefox-esr"), ["--headless", "--profile", profile, url], {
    stdio: "ignore",
    detached: true,
    env: { ...process.env, HOME: profile },
  });
  const exited = once(child, "exit");
  return {
    async close() {
      process.kill(-child.pid, "SIGKILL");
      await exited;
      rmSync(profile, { recursive: true, maxRetries: 10 });
    },
  };
}
