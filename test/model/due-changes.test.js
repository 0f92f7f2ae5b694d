// A change to a due timer cannot always reach its record before its turn. So every pair is tried.

import { CUSTOM, RUN_NOWAIT } from "evwasm";
import { describe, test } from "vitest";
import { expectSameAsModel } from "./harness/compare.js";

const CHANGES = [
  { type: "start" },
  { type: "stop" },
  { type: "setTimer", after: 0, repeat: 0 },
  { type: "againTimer" },
  { type: "setRepeat", repeat: 0 },
  { type: "setRepeat", repeat: 3 },
  { type: "feedEvent", revents: CUSTOM },
  { type: "clearPending" },
  { type: "configure", settings: { priority: 1 } },
  { type: "configure", settings: { priority: -1 } },
  { type: "configure", settings: { keepalive: false } },
].map((change) => ({ ...change, target: 2 }));

const timer = (repeat) => ({ type: "timer", after: 1, repeat, options: {} });
const advance = { type: "advance", seconds: 2 };

describe.each([
  ["a one-shot", 0],
  ["a repeat", 2],
  ["a repeat that lags", 0.25],
])("%s that is due takes any two changes as the model's does", (_, repeat) => {
  test.each([
    ["before the counts are read", true],
    ["after the counts have been read", false],
  ])("%s", (_, isQuiet) => {
    for (const first of CHANGES) {
      for (const second of CHANGES) {
        // The timer that starts in between must keep its place in the start order.
        const commands = [first, timer(0), second];
        const reactions = [
          { skip: 0, commands: [], isQuiet },
          { skip: 0, commands },
        ];
        const run = { type: "run", flags: RUN_NOWAIT };
        const timers = [timer(0), timer(0), timer(repeat), timer(0)];
        expectSameAsModel({
          epochs: [0],
          steps: [...timers, advance, { ...run, reactions }, advance, run],
        });
      }
    }
  });
});
