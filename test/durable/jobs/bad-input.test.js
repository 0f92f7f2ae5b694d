import { durableJobs } from "evwasm/durable";
import { expect, it } from "vitest";
import { EPOCH, MemoryStorage, virtualJobs } from "../support.js";

function expectError(error, type, message) {
  expect(error).toBeInstanceOf(type);
  expect(error.message).toContain(message);
}

/** The call must throw at once, and leave the job "a" as it was. */
async function expectRefusal(call, type, message) {
  const { jobs, send, storage } = await virtualJobs();
  await send("a", 10);
  const before = await jobs.get("a");
  storage.writes = [];
  expect(() => call(jobs)).toThrow(type);
  expect(() => call(jobs)).toThrow(message);
  expect([await jobs.get("a"), jobs.size, storage.writes]).toEqual([before, 1, []]);
}

it.each([
  ["sned", RangeError, 'schedule: name must be one of the handlers ["send","sweep"], got "sned"'],
  ["toString", RangeError, "must be one of the handlers"],
  [undefined, TypeError, "schedule: name must be a string"],
])("refuses the name %s", (name, ...error) =>
  expectRefusal((jobs) => jobs.schedule(name, 1, null, { id: "a" }), ...error),
);

it.each([
  ["an invalid date", new Date("soon"), RangeError, "must be a valid Date"],
  ["a date after 9999", new Date(8e15), RangeError, "in the years 0 to 9999"],
  ["NaN", Number.NaN, RangeError, "got NaN"],
  ["Infinity", Infinity, RangeError, "got Infinity"],
  ["epoch milliseconds", EPOCH * 1000, RangeError, "must be seconds from now"],
  ["a date as text", "2027-01-01", TypeError, "seconds from now, a Date or { cron }"],
  ["null", null, TypeError, "schedule: when must be"],
  ["an object without cron", { at: 1 }, TypeError, "schedule: when must be"],
  ["a line that is no text", { cron: 5 }, TypeError, "schedule: when.cron must be a string"],
  ["a malformed line", { cron: "61 * * * *" }, RangeError, '"61 * * * *" is invalid'],
  ["a line that has run out", { cron: "0 0 0 1 1 * 2020" }, RangeError, "due at a future time"],
  ["an unknown zone", { cron: "@daily", timeZone: "Berlin" }, RangeError, "an IANA name"],
  ["an unknown dialect", { cron: "@daily", dialect: "posix" }, RangeError, '"posix"'],
  ["a misspelt key", { cron: "@daily", timezone: "UTC" }, TypeError, '"timezone"'],
])("refuses %s as a time", (_, when, ...error) =>
  expectRefusal((jobs) => jobs.schedule("send", when, null, { id: "a" }), ...error),
);

class Order {}
const nested = (depth) => (depth === 0 ? 0 : [nested(depth - 1)]);

it.each([
  ["a function", { to: [{ done() {} }] }, TypeError, "payload.to[0].done is a function"],
  ["a symbol", new Set([Symbol()]), TypeError, "payload[0] is a symbol"],
  ["a promise", Promise.resolve(), TypeError, "payload is an instance of Promise"],
  ["a URL", { url: new URL("a:b") }, TypeError, "payload.url is an instance of URL"],
  ["an instance", new Order(), TypeError, "an instance of Order, which cannot be stored"],
  ["too much", "x".repeat(128_000), RangeError, "payload is too large: the limit is 128000"],
  ["too many levels", nested(101), RangeError, "payload is nested more than 100 deep"],
])("refuses a payload with %s", (_, payload, ...error) =>
  expectRefusal((jobs) => jobs.schedule("send", 1, payload, { id: "a" }), ...error),
);

it.each([
  ["a", TypeError, "schedule: options must be an object"],
  [{ id: 7 }, TypeError, "schedule: options.id must be a string"],
  [{ id: "" }, RangeError, "must have 1 to 256 characters, got 0"],
  [{ id: "x".repeat(257) }, RangeError, "must have 1 to 256 characters, got 257"],
  [{ key: "a" }, TypeError, '"key"'],
])("refuses options of schedule(), case %#", (options, ...error) =>
  expectRefusal((jobs) => jobs.schedule("send", 1, null, options), ...error),
);

it.each([
  ["cancel", 7, TypeError, "cancel: id must be a string"],
  ["get", undefined, TypeError, "get: id must be a string"],
  ["list", "send", TypeError, "list: filter must be an object"],
  ["list", { handler: "send" }, TypeError, '"handler"'],
  ["list", { name: 1 }, TypeError, "list: filter.name"],
  ["list", { prefix: 1 }, TypeError, "list: filter.prefix"],
  ["list", { cursor: 1 }, TypeError, "list: filter.cursor"],
  ["list", { limit: 0 }, RangeError, "list: filter.limit"],
  ["list", { from: "today" }, TypeError, "list: filter.from"],
  ["list", { before: new Date(Number.NaN) }, RangeError, "list: filter.before"],
])("refuses %s(%j)", (method, argument, ...error) =>
  expectRefusal((jobs) => jobs[method](argument), ...error),
);

const storage = new MemoryStorage();

it.each([
  ["storage must be a Durable Object's ctx.storage", TypeError, [{}, {}]],
  ["handlers must be an object", TypeError, [storage, () => {}]],
  ["handlers.send must be a function", TypeError, [storage, { send: undefined }]],
  ["a handler's name must have 1 to 256", RangeError, [storage, { "": () => {} }]],
  ["options.batchSize must be", RangeError, [storage, {}, { batchSize: 0 }]],
  ["options.clock must be a VirtualClock", TypeError, [storage, {}, { clock: Date }]],
  ['"onerror"', TypeError, [storage, {}, { onerror() {} }]],
])("durableJobs says: %s", async (message, type, args) => {
  expectError(await durableJobs(...args).catch((error) => error), type, message);
});
