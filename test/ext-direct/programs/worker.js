// The demo API as a fetch handler, and at /tour a client of the server that the query names.

import { createHandler, ExtDirectClient } from "evwasm/ext-direct";
import { demoApi } from "../support/demo-api.js";
import { tour } from "../support/tour.js";

const handler = createHandler(demoApi({ maxUploadBytes: 100_000 }));

async function uploadPath(url, upload) {
  const client = await ExtDirectClient.connect({ url, timeout: 100 });
  return client.upload({ action: "Demo", method: "form", upload }).then(
    ({ files }) => files[0].text,
    (error) => error.name,
  );
}

export default {
  async fetch(request) {
    const { pathname, searchParams } = new URL(request.url);
    if (pathname !== "/tour") return handler(request);
    const url = searchParams.get("url");
    return Response.json([await tour({ url }), await uploadPath(url, searchParams.get("path"))]);
  },
};
