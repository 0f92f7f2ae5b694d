// Node, Deno and Bun.

import coreBase64 from "../../../build/core.wasm?base64";
import { nodeHost } from "../../host/node/host.js";
import { instantiate } from "../../host/node/instantiate.js";
import { nodeOs } from "../../host/node/os.js";
import { whenWorkRunsOut } from "../../host/node/reports.js";
import { addInspectors } from "../../loop/inspect.js";
import { warnIfNeverRan } from "../../loop/never-ran.js";
import * as osSupport from "../../loop/os-support.js";
import type { Platform } from "../../loop/platform.js";

addInspectors();

export const platform: Platform = {
  host: () => nodeHost,
  instantiateCore: (imports) => instantiate(Buffer.from(coreBase64, "base64"), imports),
  watchDefaultLoop: (current) => whenWorkRunsOut(() => warnIfNeverRan(current())),
  native: { ...osSupport, os: nodeOs },
};
