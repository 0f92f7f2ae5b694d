// Replays exchanges with RPC::ExtDirect::Client 1.25 and RPC::ExtDirect::Server 1.24, which Debian
// does not have. They were recorded on loopback. In a body, each character stands for one byte.

import { expect, it } from "vitest";
import fromPerlClient from "./fixtures/perl-client.json";
import fromPerlServer from "./fixtures/perl-server.json";
import { demoApi } from "./support/demo-api.js";
import { PERL_SERVER_CASES } from "./support/perl-server-cases.js";
import { bytes, connectForTest, listenForTest, ORIGIN } from "./support/requests.js";

it.each(fromPerlClient)(
  "gives Perl's client the reply that it understood: $name",
  async (exchange) => {
    const { path, method, headers, body } = exchange.request;
    const server = await listenForTest(demoApi());
    const response = await server.request(path, {
      method,
      headers,
      body: body ? bytes(body) : null,
    });
    expect({
      status: response.status,
      type: response.headers.get("content-type"),
      body: await response.text(),
    }).toEqual(exchange.reply);
  },
);

/** Without what differs from run to run. */
function steady({ method, path, type, cookie, body }) {
  const boundary = /boundary=(.+)/.exec(type)?.[1];
  const isMultipart = boundary !== undefined;
  return {
    method,
    path: path.replace(/_dc=\d+/, "_dc"),
    type: isMultipart ? "multipart" : (type ?? undefined),
    cookie: cookie ?? undefined,
    body: isMultipart ? body.replaceAll(boundary, "").trimEnd() : body,
  };
}

it("sends Perl's server the requests that it understood, and reads its replies", async () => {
  const exchanges = [...fromPerlServer];
  const [sent, recorded] = [[], []];
  async function transport(url, init) {
    const { request, reply } = exchanges.shift();
    const ours = new Request(url, init);
    sent.push(
      steady({
        method: ours.method,
        path: url.slice(ORIGIN.length),
        type: ours.headers.get("content-type"),
        cookie: ours.headers.get("cookie"),
        body: Buffer.from(await ours.arrayBuffer()).toString("latin1"),
      }),
    );
    recorded.push(steady(request));
    return new Response(bytes(reply.body), {
      status: reply.status,
      headers: { "content-type": reply.type },
    });
  }

  const client = await connectForTest({ url: ORIGIN, transport, batch: true });
  expect(client.getApi("remoting").timeout).toBe(5);
  for (const [name, run, expected] of PERL_SERVER_CASES)
    expect(await run(client), name).toEqual(expected);
  expect(sent).toEqual(recorded);
  expect(exchanges).toEqual([]);
});
