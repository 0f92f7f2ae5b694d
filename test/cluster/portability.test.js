import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, it, onTestFinished } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { npmPeer, QUIET_ENV } from "../support/npm-peers.js";
import { runNode } from "../support/script.js";
import { startWorkerd } from "../support/workerd.js";
import { NATS_SERVER, startNats } from "./support/nats-server.js";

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

describeWith(NATS_SERVER, "every bus works, and the process ends by itself", () => {
  it.each([
    ["node", npmPeer("node"), []],
    ["deno", npmPeer("deno"), ["run", "--allow-all"]],
    ["bun", npmPeer("bun"), []],
  ])("in the newest %s", async (_, runtime, flags) => {
    const server = await startNats();
    onTestFinished(() => server.stop());
    const program = fileURLToPath(new URL("support/every-bus.js", import.meta.url));
    const options = { env: { ...process.env, ...QUIET_ENV }, timeout: 100_000 };
    const args = [...flags, program, server.url];
    const { stdout } = await promisify(execFile)(runtime, args, options);
    const seen = [2, { result: 4, receiverId: 1 }, { message: 6, senderId: 1 }];
    expect(JSON.parse(stdout)).toEqual({ memory: seen, nats: seen, channel: seen, thread: seen });
  });
});
