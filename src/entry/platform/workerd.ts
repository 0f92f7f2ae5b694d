import coreModule from "../../../build/core.wasm?module";
import { createWorkerdHost } from "../../host/workerd/host.js";
import type { Platform } from "../../loop/platform.js";

export const platform: Platform = {
  host: createWorkerdHost,
  instantiateCore: (imports) => new WebAssembly.Instance(coreModule, imports),
};
