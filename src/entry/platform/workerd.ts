import coreBytes from "../../../build/core.wasm";
import type { CoreSource } from "../../core/instance.js";
import type { Host } from "../../host/contract.js";
import { createWorkerdHost } from "../../host/workerd/host.js";

export const getHost: () => Host = createWorkerdHost;
export const coreSource: CoreSource = coreBytes;
