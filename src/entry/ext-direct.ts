// `evwasm/ext-direct` for browsers and workerd. Its declarations serve every runtime.

import type { Api } from "../ext-direct/api/api.js";
import { type FetchHandler, fetchHandler } from "../ext-direct/http/fetch-handler.js";
import type { GatewayOptions } from "../ext-direct/http/gateway-options.js";
import { spoolInMemory } from "../ext-direct/http/uploads.js";

export { ExtDirectClient } from "../ext-direct/client/client.js";
export * from "../ext-direct/index.js";

/**
 * Serves the API as a function from `Request` to `Response`. Uploads go to temporary files, or stay
 * in memory on runtimes without files, and are removed before it answers. Throws for bad options.
 */
export function createHandler(api: Api, options: GatewayOptions = {}): FetchHandler {
  return fetchHandler(api, options, spoolInMemory);
}
