import { UnsupportedError } from "../../common/errors.js";
import type { Host } from "../contract.js";
import { runPlainly } from "../portable/tasks.js";
import { WorkerdAlarm } from "./alarm.js";
import { WorkerdClock } from "./clock.js";

const NAME = "workerd";

function refuseToBlock(feature: string): never {
  throw new UnsupportedError(feature, NAME, "it cannot block");
}

/** Each request has a time of its own, so no two loops share a clock. */
export function createWorkerdHost(): Host {
  const clock = new WorkerdClock();
  return {
    name: NAME,
    clock,
    keepsAlarms: false,
    createAlarm: (ring) => new WorkerdAlarm(clock, ring),
    assertCanBlock: refuseToBlock,
    sleepUntil: () => refuseToBlock("blocking"),
    assertSharesMemory(feature) {
      throw new UnsupportedError(feature, NAME, "it has no threads");
    },
    runDetached: runPlainly,
  };
}
