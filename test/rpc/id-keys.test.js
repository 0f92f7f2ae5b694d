import { expect, it } from "vitest";
import { keyOf } from "../../src/remote/rpc/server/id-keys.ts";
import { hashOfInteger } from "../../src/remote/wire/codecs/collisions.ts";
import { integerWithHash } from "../support/costly/values.js";

it("different ids have different keys, and equal ones the same", () => {
  const ids = () => [1, "1", 1n, 1.5, "1.5", "number 1.5", 2 ** 31, 2n ** 64n, null, "null", ""];
  expect(new Set(ids().map(keyOf)).size).toBe(ids().length);
  expect(ids().map(keyOf)).toEqual(ids().map(keyOf));
});

it("integers that were chosen to share a bucket do not", () => {
  const ids = Array.from({ length: 1000 }, (_, index) => integerWithHash(index << 15));
  const buckets = (keys) => new Set(keys.map((key) => hashOfInteger(key) & 511)).size;
  expect(buckets(ids)).toBe(1);
  expect(buckets(ids.map(keyOf))).toBeGreaterThan(20);
});

it("any other id is filed under a string that V8 hashes, or not at all", () => {
  expect([0.5, 2 ** 40, 2n ** 64n].map((id) => typeof keyOf(id))).toEqual(Array(3).fill("string"));
  expect([undefined, "x".repeat(16_384), [1]].map(keyOf)).toEqual(Array(3).fill(undefined));
});
