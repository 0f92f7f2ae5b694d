import { installNpmPeers } from "./npm-peers.js";
import { ALL_PACKAGES, installPackages } from "./peers.js";

export default function setup() {
  installNpmPeers();
  const missing = installPackages(ALL_PACKAGES).join(" ");
  if (!missing) return;
  const advice = `Missing Debian packages: ${missing}. Run: sudo apt-get install ${missing}`;
  if (process.env.CI) throw new Error(advice);
  console.warn(`${advice}\nThe tests that need them are skipped.`);
}
