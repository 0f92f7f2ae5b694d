import { describe } from "vitest";
import { broadcasts } from "./broadcasts.js";
import { calls } from "./calls.js";
import { closing } from "./closing.js";
import { limits } from "./limits.js";
import { names } from "./names.js";
import { picking } from "./picking.js";
import { replies } from "./replies.js";

const PARTS = { calls, replies, broadcasts, picking, names, limits, closing };

/** What the cluster promises on any bus. */
export function everyPromise(newNetwork) {
  for (const [title, part] of Object.entries(PARTS)) describe(title, () => part(newNetwork));
}
