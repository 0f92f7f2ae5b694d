// `evwasm/ext-direct` for Node, Deno and Bun, where uploads come from files and go to files.

import { ExtDirectClient as PortableClient } from "../remote/ext-direct/client/client.js";
import type { Platform } from "../remote/ext-direct/client/settings.js";
import { fetchHandler } from "../remote/ext-direct/http/fetch-handler.js";
import { openPath, spoolToFile } from "../remote/ext-direct/node/files.js";
import type * as portable from "./ext-direct.js";

export * from "../remote/ext-direct/index.js";

export class ExtDirectClient extends PortableClient {
  /** @internal */
  static override readonly platform: Platform = {
    openPath,
    openSpool: spoolToFile,
    // Otherwise Node's `fetch` keeps all that it has sent, in case of a redirect.
    uploadParams: { redirect: "error", window: null },
  };
}

export const createHandler: typeof portable.createHandler = (api, options = {}) =>
  fetchHandler(api, options, spoolToFile);
