// Each makes a request listener that serves Demo.add({ a, b }) at PATH.

import { Api } from "evwasm/ext-direct";
import { toNodeListener } from "evwasm/ext-direct/node";
import { npmExtdirect } from "../../test/ext-direct/support/npm-extdirect.js";

export const PATH = "/extdirectrouter";

export const CONTENDERS = {
  evwasm() {
    const add = { len: 1, handler: ({ a, b }) => a + b };
    return toNodeListener(new Api({ actions: { Demo: { methods: { add } } } }));
  },

  /** It reads no body itself, so it gets the least that would do, in place of Express. */
  extdirect() {
    const { router } = npmExtdirect();
    return (request, response) => {
      const chunks = [];
      request.on("data", (chunk) => chunks.push(chunk));
      request.on("end", () => {
        request.body = JSON.parse(Buffer.concat(chunks).toString());
        router.processRoute(request, response);
      });
    };
  },
};
