import { describe } from "vitest";
import { missingPackages } from "./peers.js";

/** A suite that needs Debian packages. Without them it is skipped, under a title that names them. */
export function describeWith(packages, title, suite) {
  const missing = missingPackages(packages);
  const note = missing.length > 0 ? ` (needs ${missing.join(", ")})` : "";
  describe.skipIf(missing.length > 0)(title + note, suite);
}
