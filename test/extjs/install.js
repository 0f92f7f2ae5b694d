// Ext JS is large and under the GPL, so it is kept in the user's cache, and never in the project.

import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { CHROMIUM } from "../support/chromium.js";
import { installPackages } from "../support/peers.js";

const VERSION = "6.2.0";
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "evwasm");
const IN_ARCHIVE = "package/build/ext-all.js";

export const EXT_ALL = join(CACHE, `extjs-gpl-${VERSION}-ext-all.js`);

export function setup() {
  const missing = installPackages(CHROMIUM);
  if (missing.length > 0) throw new Error(`These tests need the Debian packages ${missing}`);
  if (existsSync(EXT_ALL)) return;

  console.log(`Installing extjs-gpl ${VERSION} into ${CACHE}`);
  mkdirSync(CACHE, { recursive: true });
  const cwd = mkdtempSync(join(CACHE, "download-"));
  try {
    // One file is needed, of a package that unpacks to more than 500 MB.
    const options = { cwd, stdio: ["ignore", "ignore", "inherit"] };
    execFileSync(
      "npm",
      ["pack", `extjs-gpl@${VERSION}`, "--prefer-offline", "--loglevel=error"],
      options,
    );
    execFileSync("tar", ["-xzf", `extjs-gpl-${VERSION}.tgz`, IN_ARCHIVE], options);
    renameSync(join(cwd, IN_ARCHIVE), EXT_ALL);
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
