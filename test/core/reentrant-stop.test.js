import { BACKEND_HOST } from "evwasm";
import { expect, onTestFinished, test, vi } from "vitest";
import { noop, testLoop } from "../support/loops.js";

test("a watcher that is stopped again while it stops gives up its record once", () => {
  const { loop } = testLoop({ backend: BACKEND_HOST });
  const signal = loop.signal("SIGUSR2", noop);
  const { memoryBytes } = loop.stats();
  const stopAgain = vi.fn(() => signal.stop());
  process.on("removeListener", stopAgain);
  onTestFinished(() => process.off("removeListener", stopAgain));

  for (let round = 0; round < 10; round++) signal.stop().start();

  expect(stopAgain).toHaveBeenCalled();
  expect(loop.stats().memoryBytes).toBe(memoryBytes);
});
