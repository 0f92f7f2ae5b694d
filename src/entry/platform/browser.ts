import coreBytes from "../../../build/core.wasm";
import type { CoreSource } from "../../core/instance.js";
import { browserHost } from "../../host/browser/host.js";
import type { Host } from "../../host/contract.js";

export const getHost = (): Host => browserHost;
export const coreSource: CoreSource = coreBytes;
