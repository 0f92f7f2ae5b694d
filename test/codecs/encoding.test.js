import { runInNewContext } from "node:vm";
import { describe, expect, it } from "vitest";
import { latin1 } from "./support/bytes.js";
import { ALL_FORMATS, Blessed, PERL_FORMATS, perlJsonCodec, roundTrip } from "./support/codecs.js";

describe.each(ALL_FORMATS)("$format", ({ create }) => {
  const codec = create();

  it.each([
    [{ list: [1, () => {}] }, "a function at message.list[1]"],
    [{ "a b": { "": Symbol() } }, 'a symbol at message["a b"][""]'],
    [[{ done: 1 }, Promise.resolve()], "an instance of Promise at message[1]"],
    [[/x/], "an instance of RegExp at message[0]"],
    [[new Float32Array(1)], "an instance of Float32Array at message[0]"],
    [{ text: "😀".slice(0, 1) }, "a string with half of a surrogate pair at message.text"],
    [[{ a: 1, "\ude00": 2 }], "a string with half of a surrogate pair at message[0]"],
  ])("says where an unencodable value is: %#", (value, what) => {
    expect(() => codec.encode(value)).toThrow(new TypeError(`cannot encode ${what}`));
  });

  it("says where a cycle closes, and what it leads to", () => {
    const tree = { children: [] };
    tree.children.push({ parent: tree });
    const what = "a circular reference to message[0] at message[0].children[0].parent";
    expect(() => codec.encode([tree])).toThrow(new TypeError(`cannot encode ${what}`));
  });

  it("takes a value that appears twice", () => {
    const shared = { a: 1 };
    expect(roundTrip(codec, [shared, [shared]])).toEqual([shared, [shared]]);
  });

  it("writes instances as JSON would", () => {
    class Point {
      x = 1;
    }
    const bare = Object.assign(Object.create(null), { y: 2 });
    const foreign = runInNewContext("({ z: [3] })");
    const values = [new Point(), bare, foreign, new URL("ws://a/"), { toJSON: () => 4 }];
    expect(roundTrip(codec, values)).toStrictEqual([{ x: 1 }, { y: 2 }, { z: [3] }, "ws://a/", 4]);
  });

  it("writes any kind of bytes, and reads them into memory of their own", () => {
    const binary = create({ bytes: "binary" });
    const foreign = runInNewContext("Uint8Array.of(99)");
    const message = Buffer.from(binary.encode([Buffer.from("a"), latin1("b").buffer, foreign]));
    const decoded = binary.decode(message);
    message.fill(0);
    expect(decoded).toStrictEqual([latin1("a"), latin1("b"), latin1("c")]);
  });

  it("asks replace about functions and instances", () => {
    const replace = (value) => (typeof value === "function" ? { callback: value.name } : value);
    const value = [{ deep: [function named() {}] }, new URL("ws://a/")];
    const expected = [{ deep: [{ callback: "named" }] }, "ws://a/"];
    expect(roundTrip(create({ replace }), value)).toEqual(expected);
  });

  it("leaves headroom, and never writes over an earlier message", () => {
    const values = Array.from({ length: 300 }, (_, index) => [index, "é".repeat(index * 40)]);
    const messages = values.map((value) => codec.encode(value, 4).fill(0xff, 0, 4));
    expect(messages.map((message) => codec.decode(message.subarray(4)))).toEqual(values);
  });

  it("lets a getter encode another message meanwhile", () => {
    const outer = {
      before: "a",
      get inner() {
        return roundTrip(codec, ["b"]);
      },
    };
    expect(roundTrip(codec, outer)).toEqual({ before: "a", inner: ["b"] });
  });

  it("goes on after a caller has transferred a message's buffer", () => {
    const { buffer } = codec.encode([1]);
    structuredClone(buffer, { transfer: [buffer] });
    expect(roundTrip(codec, [2])).toEqual([2]);
  });

  it("keeps __proto__ as data", () => {
    const decoded = roundTrip(codec, JSON.parse('{"__proto__": {"isAdmin": 1}}'));
    expect(Object.getPrototypeOf(decoded)).toBe(Object.prototype);
    expect(Object.entries(decoded)).toEqual([["__proto__", { isAdmin: 1 }]]);
  });
});

describe.each(PERL_FORMATS)("$format for Perl", ({ create }) => {
  it("gives JavaScript's own types their nearest form", () => {
    const values = [undefined, 5n, new Date(0), new Set([1]), new Map([["a", 1]])];
    const expected = [null, 5, "1970-01-01T00:00:00.000Z", [1], { a: 1 }];
    expect(roundTrip(create(), values)).toStrictEqual(expected);
  });

  it("keeps digits a string, and a large float a number", () => {
    const values = ["9007199254740993", 2 ** 53 + 2, 1e20, 2n ** 53n];
    expect(roundTrip(create(), values)).toStrictEqual(values);
  });

  it.each([
    [[2n ** 64n], "an integer of more than 64 bits at message[0]"],
    [[-(2n ** 63n) - 1n], "an integer of more than 64 bits at message[0]"],
    [[new Map([[1, 2]])], "a Map with a key that is not a string at message[0]"],
    [[new Blessed("A", { run() {} })], "a function at message[0].run"],
  ])("refuses what Perl cannot hold: %#", (value, what) => {
    expect(() => create().encode(value)).toThrow(new TypeError(`cannot encode ${what}`));
  });

  it("lets replace and revive stand in for blessed data", () => {
    const replace = (callback) => new Blessed("Coderef", { id: callback() });
    const revive = (blessed) => (blessed.className === "Coderef" ? blessed.value.id : blessed);
    const decoded = roundTrip(create({ replace, revive }), [() => 7, new Blessed("Other", [])]);
    expect(decoded).toStrictEqual([7, new Blessed("Other", [])]);
  });
});

it("refuses NaN in JSON", () => {
  expect(() => perlJsonCodec().encode([NaN])).toThrow("cannot encode NaN as JSON at message[0]");
});

it("needs a class name to bless", () => {
  expect(() => new Blessed(1, {})).toThrow("Blessed: className must be a string, got 1");
  expect(() => new Blessed("", {})).toThrow(RangeError);
});
