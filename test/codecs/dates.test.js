import { expect, it } from "vitest";
import { fromHex } from "./support/bytes.js";
import { cborCodec, roundTrip } from "./support/codecs.js";
import { expectRefusal } from "./support/refusal.js";

const codec = cborCodec();
const tagged = (tag, content) => codec.decode(Uint8Array.of(0xc0 + tag, ...codec.encode(content)));

it.each([
  ["2013-03-21T20:04:00Z", "2013-03-21T20:04:00.000Z"],
  ["2013-03-21t20:04:00z", "2013-03-21T20:04:00.000Z"],
  ["2013-03-21 20:04:00Z", "2013-03-21T20:04:00.000Z"],
  ["2013-03-21T20:04:00.5Z", "2013-03-21T20:04:00.500Z"],
  ["2013-03-21T20:04:00.123999999Z", "2013-03-21T20:04:00.123Z"],
  ["2013-03-01T01:04:00+05:30", "2013-02-28T19:34:00.000Z"],
  ["2013-12-31T23:59:59-00:01", "2014-01-01T00:00:59.000Z"],
  ["2000-02-29T00:00:00Z", "2000-02-29T00:00:00.000Z"],
  ["0001-01-01T00:00:00Z", "0001-01-01T00:00:00.000Z"],
])("reads the date %s", (text, expected) => {
  expect(tagged(0, text).toISOString()).toBe(expected);
});

it.each([
  "room 1",
  "",
  "2013-02-30T20:04:00Z",
  "1900-02-29T00:00:00Z",
  "2013-04-31T00:00:00Z",
  "2013-13-01T00:00:00Z",
  "2013-03-00T00:00:00Z",
  "2013-03-21T24:00:00Z",
  "2013-03-21T20:60:00Z",
  "2016-12-31T23:59:60Z",
  "2013-03-21T20:04:00+24:00",
  "2013-03-21T20:04:00",
  "2013-03-21T20:04:00Z\n",
  "2013-03-21",
  "03/04/2013",
])("refuses the date %j, and quotes it", (text) => {
  expectRefusal(() => tagged(0, text), `${JSON.stringify(text)} is not an RFC 3339 date and time`);
});

it("refuses text where seconds belong, and seconds where text does", () => {
  expectRefusal(() => tagged(1, "room 1"), "wrong kind of content");
  expectRefusal(() => codec.decode(fromHex("c0 01")), "wrong kind of content");
});

it.each([8.64e12 + 1, -1e300, Infinity])("refuses %d seconds", (seconds) => {
  expectRefusal(() => tagged(1, seconds), `a Date cannot hold ${seconds} seconds`);
});

it.each([8.64e15, -8.64e15, Number.NaN])("carries the Date of %d", (time) => {
  expect(roundTrip(codec, new Date(time)).getTime()).toBe(time);
});
