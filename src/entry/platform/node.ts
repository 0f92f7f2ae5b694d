// Node, Deno and Bun.

import coreBase64 from "../../../build/core.wasm?base64";
import { nodeHost } from "../../host/node/host.js";
import { nodeOs } from "../../host/node/os.js";
import * as osSupport from "../../loop/os-support.js";
import type { Platform } from "../../loop/platform.js";

export const platform: Platform = {
  host: () => nodeHost,
  compileCore: () => new WebAssembly.Module(Buffer.from(coreBase64, "base64")),
  native: { ...osSupport, os: nodeOs },
};
