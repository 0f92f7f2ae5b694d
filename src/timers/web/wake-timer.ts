import { realPerformance } from "../../common/fake-timers.js";
import type { WakeTimer } from "../types.js";
import { native } from "./builtins.js";

export function createWebWakeTimer(wake: () => void): WakeTimer {
  const clock = realPerformance();
  let timeout: ReturnType<typeof setTimeout> | undefined;
  return {
    now: () => clock.now(),
    set(delay) {
      native.clearTimeout(timeout);
      timeout = native.setTimeout(wake, delay);
    },
    keepAlive() {},
  };
}
