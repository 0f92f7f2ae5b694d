// Requests written by hand, for a handler or for a real server.

import { Api, createHandler, ExtDirectClient } from "evwasm/ext-direct";
import { listen } from "evwasm/ext-direct/node";
import { onTestFinished } from "vitest";

/** Handlers only read this. Nothing connects to it. */
export const ORIGIN = "http://app.invalid";
export const GENERIC_MESSAGE = "An error has occured while processing request";
export const URLENCODED = { "content-type": "application/x-www-form-urlencoded" };
export const MULTIPART = { "content-type": "multipart/form-data; boundary=BOUNDARY" };
/** As a browser sends an upload of Ext JS. */
export const FROM_FRAME = { ...MULTIPART, accept: "text/html,*/*" };

export const rpc = (method, data = null, more = {}) => ({
  action: "Demo",
  method,
  data,
  type: "rpc",
  tid: 1,
  ...more,
});

export const envelope = (method, isUpload = false) => ({
  extTID: "1",
  extAction: "Demo",
  extMethod: method,
  extType: "rpc",
  extUpload: String(isUpload),
});

/** Each character stands for one byte. */
export const bytes = (text) => Buffer.from(text, "latin1");

export const fieldParts = (fields) =>
  Object.entries(fields).map(([name, value]) => [`name="${name}"`, value]);
export const filePart = (filename, content) => [`name="file"; filename="${filename}"`, content];

/** A part is its disposition's parameters, with any further headers, and its content. */
export function multipart(parts) {
  const pieces = parts.flatMap(([head, content]) => [
    "--BOUNDARY\r\nContent-Disposition: form-data; ",
    head,
    "\r\n\r\n",
    content,
    "\r\n",
  ]);
  return Buffer.concat([...pieces, "--BOUNDARY--\r\n"].map((piece) => Buffer.from(piece)));
}

/** With the envelope last, as Ext JS sends it. */
export const uploadBody = (method, ...parts) =>
  multipart([...parts, ...fieldParts(envelope(method, true))]);

export async function readReply(response) {
  const text = await response.text();
  return JSON.parse(
    text.replace(/^<html><body><textarea>(.*)<\/textarea><\/body><\/html>$/s, "$1"),
  );
}

export function requestsTo(send, origin = ORIGIN) {
  const request = (path, init) => send(new Request(origin + path, { duplex: "half", ...init }));
  const post = (body, headers = { "content-type": "application/json" }) =>
    request("/extdirectrouter", { method: "POST", body, headers });
  const json = async (message) => readReply(await post(JSON.stringify(message)));
  return {
    request,
    post,
    json,
    call: (...args) => json(rpc(...args)),
    form: async (method, fields) =>
      readReply(await post(new URLSearchParams({ ...envelope(method), ...fields }), {})),
    upload: async (method, ...parts) =>
      readReply(await post(uploadBody(method, ...parts), MULTIPART)),
    poll: async (query = "") => (await request(`/extdirectevents${query}`)).json(),
    script: async (init) => (await request("/extdirectapi", init)).text(),
  };
}

export const serve = (api, options) => requestsTo(createHandler(api, options));

/** Serves one action, Demo. What reaches `onError` lands in `errors`. */
export function serveMethods(methods, config = {}) {
  const errors = [];
  const api = new Api({
    config: { onError: (error) => errors.push(error), ...config },
    actions: { Demo: { methods } },
  });
  return { api, errors, ...serve(api) };
}

export async function listenForTest(api, options) {
  const server = await listen(api, { host: "127.0.0.1", port: 0, ...options });
  onTestFinished(server.close);
  return { ...server, ...requestsTo(fetch, server.url) };
}

export async function connectForTest(options) {
  const client = await ExtDirectClient.connect(options);
  onTestFinished(() => client.close());
  return client;
}

/** A client whose requests go to `answer`, and into `sent`. `answer` gives text or a `Response`. */
export async function clientOfFake(declaration, answer, options) {
  const sent = [];
  async function transport(url, init) {
    if (url === `${ORIGIN}/extdirectapi`) return new Response(declaration);
    sent.push({ url, ...init });
    const reply = await answer(init, url);
    return reply instanceof Response ? reply : new Response(reply);
  }
  return { sent, client: await connectForTest({ url: ORIGIN, transport, ...options }) };
}
