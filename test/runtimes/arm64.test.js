// Linux on arm64, emulated. qemu renumbers real-time signals, so those are left out.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { ARM64, arm64Node } from "../support/arm64.js";
import { describeWith } from "../support/describe-with.js";
import { missingPackages } from "../support/peers.js";
import { outputOf } from "./support.js";

const STOPPED = 0x137f;

const EXPECTED = {
  descriptors: ["message 0", "message 1", "message 2"],
  sockets: ["hello 127.0.0.1"],
  signals: [1, 12],
  children: [15, 7 << 8, STOPPED],
  stat: [3],
};

describeWith(ARM64, "Node on arm64", () => {
  // A suite that is skipped is still collected, and should download nothing.
  const command = missingPackages(ARM64).length === 0 && arm64Node();
  let outcomes;

  beforeAll(async () => {
    const folder = mkdtempSync(join(tmpdir(), "evwasm-"));
    try {
      outcomes = await outputOf(command, new URL("hosts/system.js", import.meta.url), folder);
    } finally {
      rmSync(folder, { recursive: true });
    }
  });

  test("is what runs", () => expect(outcomes.arch).toBe("arm64"));

  describe.each(["BACKEND_EPOLL", "BACKEND_POLL"])("%s", (backend) => {
    describe.each(["run", "runSync"])("under %s", (way) => {
      test.each(Object.entries(EXPECTED))("has %s", (part, expected) => {
        expect(outcomes[`${part} under ${way} on ${backend}`]).toEqual(expected);
      });
    });
  });
});
