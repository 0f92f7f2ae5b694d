// `evwasm/ext-direct` for browsers and workerd. Its declarations serve every runtime.

import type { Api } from "../remote/ext-direct/api/api.js";
import { type FetchHandler, fetchHandler } from "../remote/ext-direct/http/fetch-handler.js";
import type { GatewayOptions } from "../remote/ext-direct/http/gateway-options.js";
import { spoolInMemory } from "../remote/ext-direct/http/uploads.js";

export { ExtDirectClient } from "../remote/ext-direct/client/client.js";
export * from "../remote/ext-direct/index.js";

/**
 * Serves the API as a function from `Request` to `Response`. Uploads go to temporary files, or stay
 * in memory on runtimes without files, and are removed before it answers. Throws for bad options.
 */
export function createHandler(api: Api, options: GatewayOptions = {}): FetchHandler {
  return fetchHandler(api, options, spoolInMemory);
}
