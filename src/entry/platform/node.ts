// Node, Deno and Bun.

import coreBase64 from "../../../build/core.wasm?base64";
import { nodeHost } from "../../host/node/host.js";
import type { Platform } from "../../loop/platform.js";
import { SystemLayer } from "../../system/layer.js";

export const platform: Platform = {
  host: () => nodeHost,
  compileCore: () => new WebAssembly.Module(Buffer.from(coreBase64, "base64")),
  system: new SystemLayer(nodeHost),
};
