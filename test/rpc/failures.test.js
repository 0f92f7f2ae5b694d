// What procedures, callbacks and hooks throw.

import { RemoteError } from "evwasm/rpc";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { failureOf, pair, until, WIRES } from "./support.js";

async function failureFor(thrown, options) {
  const { client } = await pair({ fail: () => Promise.reject(thrown) }, options);
  return failureOf(client.remote.fail());
}

describe.each(WIRES)("on the %s wire", (wire) => {
  const unreadable = {
    get message() {
      throw new Error("no message");
    },
  };

  it.each([
    ["a number", 42, "42"],
    ["an error with no text", new RemoteError(""), "the procedure failed"],
    ["an object whose message throws", unreadable, "an error that cannot be shown"],
    ["half of a character", new Error("😀😀".slice(0, 3)), "😀\ufffd"],
  ])("a procedure that throws %s fails its call", async (_, thrown, message) => {
    expect(await failureFor(thrown, { wire })).toMatchObject({ name: "RemoteError", message });
  });
});

it("on perl-1, a message that Perl counts as false is still a failure", async () => {
  const error = await failureFor(new Error("0"), { wire: "perl-1" });
  expect(error).toEqual(new RemoteError("the procedure failed: 0"));
});

it.each(["json", "cbor"])("on %s, a RemoteError's data can be any value", async (wire) => {
  for (const data of ["details", 0, false, null, [1], { left: 0 }]) {
    const error = await failureFor(new RemoteError("sold out", { code: 7, data }), { wire });
    expect([error.message, error.code, error.data]).toEqual(["sold out", 7, data]);
  }
});

it("an onError that rejects is logged, on either side", async () => {
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => logged.mockRestore());
  const onError = async ({ message }) => Promise.reject(`cannot log ${message}`);
  function fail(callback) {
    callback();
    throw new Error("procedure");
  }
  const { client } = await pair({ fail }, { onError });
  const call = client.remote.fail(() => Promise.reject(new Error("callback")));
  await expect(call).rejects.toThrow("procedure");
  await until(() => logged.mock.calls.length === 2);
  expect(logged.mock.calls.flat().sort()).toEqual(["cannot log callback", "cannot log procedure"]);
});
