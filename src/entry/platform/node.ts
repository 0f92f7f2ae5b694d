// Node, Deno and Bun.

import coreBase64 from "../../../build/core.wasm?base64";
import { nodeHost } from "../../host/node/host.js";
import { instantiate } from "../../host/node/instantiate.js";
import { nodeOs } from "../../host/node/os.js";
import * as osSupport from "../../loop/os-support.js";
import type { Platform } from "../../loop/platform.js";

export const platform: Platform = {
  host: () => nodeHost,
  instantiateCore: (imports) => instantiate(Buffer.from(coreBase64, "base64"), imports),
  native: { ...osSupport, os: nodeOs },
};
