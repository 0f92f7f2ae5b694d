// Takes a client through each kind of request, on any runtime.

import { ExtDirectClient } from "evwasm/ext-direct";
import { AWKWARD_TEXT } from "./demo-api.js";

export async function tour(options) {
  const client = await ExtDirectClient.connect({ batch: true, timeout: 100, ...options });
  const demo = (method, arg) => ({ action: "Demo", method, arg });
  const upload = new File([AWKWARD_TEXT], "résumé.txt");
  const outcome = {
    batch: await Promise.all([
      client.call(demo("add", [2, 3])),
      client.call(demo("echo", [AWKWARD_TEXT])),
    ]),
    exception: await client.call(demo("fail")).catch((error) => error.name),
    form: (await client.submit(demo("form", { a: ["é", "€"] }))).fields,
    upload: (await client.upload({ ...demo("form"), upload })).files.map(({ filename, text }) => [
      filename,
      text,
    ]),
    event: await new Promise((resolve, onError) => client.subscribe(resolve, { onError })),
  };
  client.close();
  return outcome;
}

export const TOUR_OUTCOME = {
  batch: [5, AWKWARD_TEXT],
  exception: "RemoteError",
  form: { a: ["é", "€"] },
  upload: [["résumé.txt", AWKWARD_TEXT]],
  event: { name: "tick", data: 0 },
};
