import { expect, it, onTestFinished } from "vitest";
import { runNode } from "../support/script.js";
import { startWorkerd } from "../support/workerd.js";

it("type-checks a program that has no types for Node", async () => {
  const tsc = "node_modules/typescript/bin/tsc --ignoreConfig --noEmit --strict --module nodenext";
  const args = [...tsc.split(" "), "--target", "esnext", "test/cluster/support/program.ts"];
  expect(await runNode(args).catch((failure) => failure)).toEqual({ stdout: "", stderr: "" });
});

it("runs on a memory bus in workerd", async () => {
  const workerd = await startWorkerd(new URL("support/edge-worker.js", import.meta.url));
  onTestFinished(() => workerd.stop());
  expect(await (await fetch(workerd.url)).json()).toEqual({
    picked: { result: 2, receiverId: 1 },
    replies: [{ message: 4, senderId: 1 }],
  });
});
