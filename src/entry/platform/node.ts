import coreBytes from "../../../build/core.wasm";
import type { CoreSource } from "../../core/instance.js";
import type { Host } from "../../host/contract.js";
import { nodeHost } from "../../host/node/host.js";

export const host: Host = nodeHost;
export const coreSource: CoreSource = coreBytes;
