import coreBytes from "../../../build/core.wasm";
import type { CoreSource } from "../../core/instance.js";
import type { Host } from "../../host/contract.js";
import { nodeHost } from "../../host/node/host.js";

export const getHost = (): Host => nodeHost;
export const coreSource: CoreSource = coreBytes;
