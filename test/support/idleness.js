import { expect, vi } from "vitest";

/** A loop reads the clock whenever it wakes, so a spin shows as thousands of readings. */
export async function expectNoSpin({ idleFor }, seconds = 0.05) {
  const readings = vi.spyOn(performance, "now");
  try {
    await idleFor(seconds);
    expect(readings.mock.calls.length).toBeLessThan(150);
  } finally {
    readings.mockRestore();
  }
}
