// Once this has been imported, evwasm gets the debug build when it instantiates its core. A failed
// assertion then throws its message, file and line.

import { readFileSync } from "node:fs";
import { instantiateSync } from "@assemblyscript/loader";

const debugCore = new WebAssembly.Module(
  readFileSync(new URL("../../../build/core.debug.wasm", import.meta.url)),
);

WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
  construct(Instance, [module, imports]) {
    const isShippedCore = imports?.verify !== undefined && module !== debugCore;
    if (isShippedCore) return instantiateSync(debugCore, imports).instance;
    return new Instance(module, imports);
  },
});
