import { describe } from "vitest";
import { installPackages } from "./peers.js";

/**
 * A suite that needs Debian packages, which root installs here, where no timeout runs yet. Without
 * them it is skipped, under a title that names them. With `CI` set, its file fails instead.
 */
export function describeWith(packages, title, suite) {
  const missing = installPackages(packages);
  if (missing.length === 0) {
    describe(title, suite);
    return;
  }

  const names = missing.join(" ");
  const advice = `Missing Debian packages: ${names}. Run: sudo apt-get install ${names}`;
  if (process.env.CI) throw new Error(advice);
  console.warn(`${advice}\nThe tests that need them are skipped.`);
  describe.skip(`${title} (needs ${missing.join(", ")})`, suite);
}
