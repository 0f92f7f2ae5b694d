// One suite, on all three buses.

import { describe } from "vitest";
import { broadcasts } from "./suite/broadcasts.js";
import { calls } from "./suite/calls.js";
import { closing } from "./suite/closing.js";
import { limits } from "./suite/limits.js";
import { names } from "./suite/names.js";
import { picking } from "./suite/picking.js";
import { replies } from "./suite/replies.js";
import { onEveryBus } from "./support/network.js";

const PARTS = { calls, replies, broadcasts, picking, names, limits, closing };

onEveryBus((newNetwork) => {
  for (const [title, part] of Object.entries(PARTS)) describe(title, () => part(newNetwork));
});
