import { expect, it } from "vitest";
import { publicNames } from "./public-names.js";

/** These types only recognise other libraries' objects, by members that are not ours. */
const FOREIGN_MEMBER = /: (PollableSource|Target)\./;

const names = publicNames();

it("every public name has a doc comment", () => {
  const bare = names.filter(({ place, comment }) => !comment && !FOREIGN_MEMBER.test(place));
  expect(bare.map(({ place }) => place)).toEqual([]);
});

it.each([
  ["a constant", "src/common/constants.ts: READ"],
  ["a function", "src/cron/cron.ts: cron"],
  ["a method", "src/watchers/timer.ts: Timer.again"],
  [
    "an accessor of a base class that is not exported",
    "src/remote/ext-direct/api/hook.ts: HookOwner.after",
  ],
  ["an option", "src/durable/options.ts: DurableTimersOptions.batchSize"],
  ["an option in an unnamed type", "src/remote/rpc/server/server.ts: Server.close.options.timeout"],
])("the public names include %s", (_kind, expected) => {
  expect(names.map(({ place }) => place)).toContain(expected);
});
