// connectionHook as the server's doorkeeper.

import { ConnectionError, TimeoutError } from "evwasm/event-rpc";
import { expect, it } from "vitest";
import { connected, eventually, expectFailure, steppedLoop, testServer } from "./support/ends.js";
import { frame, negotiation, rawClient } from "./support/raw.js";

/** A first client that has sent a request to make a box, and on which the hook is yet to decide. */
async function awaitingVerdict() {
  const { loop, pass, errors } = steppedLoop();
  const verdict = {};
  let connection;
  function connectionHook(given, event) {
    if (given.id !== 1 || event !== "connect") return undefined;
    connection = given;
    return new Promise((resolve, reject) => Object.assign(verdict, { resolve, reject }));
  }
  const served = await testServer({ loop, connectionHook, loginTimeout: 3 });
  const raw = await rawClient(served);
  const requests = [negotiation("", "JSON", "neg_format_set"), { cmd: "new", method: "Box::new" }];
  raw.socket.write(Buffer.concat(requests.map(frame)));
  // A whole handshake of a later client gives the server the turns to read those.
  await connected(served);
  return { ...served, raw, verdict, connection, pass, errors };
}

it("serves a client only once the hook's promise has resolved", async () => {
  const { server, raw, verdict } = await awaitingVerdict();
  expect(server.objectCount).toBe(0);
  verdict.resolve();
  await raw.read();
  expect(JSON.parse(await raw.read()).oid).toMatch(/^Box=/);
});

it("runs nothing for a client that the hook's promise turns away", async () => {
  const { raw, verdict, connection, released, errors } = await awaitingVerdict();
  const refusal = new Error("not you");
  verdict.reject(refusal);
  expect(await raw.read()).toBeUndefined();
  expect([released, errors.pop().error, connection.error.cause]).toEqual([[], refusal, refusal]);
});

it("does not wait for the hook beyond loginTimeout", async () => {
  const { server, connection, pass } = await awaitingVerdict();
  pass(3);
  await eventually(() => server.clientsConnected).toBe(1);
  expect(connection.error).toBeInstanceOf(TimeoutError);
});

it("goes on after a hook throws, without the client that the hook was given", async () => {
  const { loop, errors } = steppedLoop();
  function connectionHook({ id }, event) {
    if (id === 1 && event === "connect") throw new Error("not you");
  }
  const served = await testServer({ loop, connectionHook });
  await expectFailure(connected(served), ConnectionError, /lost|ECONNRESET/);
  expect(errors.pop().error.message).toBe("not you");
  expect((await connected(served)).connected).toBe(true);
});
