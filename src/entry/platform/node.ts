// Node, Deno and Bun.

import coreText from "../../../build/core.wasm";
import { compileText } from "../../core/compile.js";
import { nodeHost } from "../../host/node/host.js";
import type { Platform } from "../../loop/platform.js";
import { SystemLayer } from "../../system/layer.js";

export const platform: Platform = {
  host: () => nodeHost,
  compileCore: () => compileText(coreText, nodeHost.name),
  system: new SystemLayer(nodeHost),
};
