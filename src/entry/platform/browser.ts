import { table, text } from "../../../build/core.wasm?text";
import { compileText } from "../../host/browser/compile.js";
import { browserHost } from "../../host/browser/host.js";
import type { Platform } from "../../loop/platform.js";

export const platform: Platform = {
  host: () => browserHost,
  instantiateCore: (imports) =>
    new WebAssembly.Instance(compileText(text, table, browserHost.name), imports),
};
