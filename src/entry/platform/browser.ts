import coreText from "../../../build/core.wasm";
import { compileText } from "../../core/compile.js";
import { browserHost } from "../../host/browser/host.js";
import type { Platform } from "../../loop/platform.js";

export const platform: Platform = {
  host: () => browserHost,
  compileCore: () => compileText(coreText, browserHost.name),
};
