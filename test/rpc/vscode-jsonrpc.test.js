// vscode-jsonrpc from npm, as the client and as the server, over stdio and over TCP.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, it, onTestFinished } from "vitest";
import { npmPeerFolder } from "../support/npm-peers.js";
import { loadFrom, ownProcedures, vscodeConnection } from "./programs/editor-peer.js";
import {
  failureOf,
  program,
  rawServer,
  rawSocket,
  testClient,
  testServer,
  until,
} from "./support.js";

const FOLDER = npmPeerFolder("vscode-jsonrpc");
const rpc = loadFrom(FOLDER);
const PEER = program("editor-peer.js");
const framing = "content-length";
const DOCUMENT = { text: "line\r\n\r\nContent-Length: 1 é€😀".repeat(20_000) };
const FAILURE = { code: 42, message: "no", data: [1] };

async function overStdio() {
  const child = spawn(process.execPath, [PEER], { stdio: ["pipe", "pipe", "inherit"] });
  const exited = once(child, "exit");
  onTestFinished(async () => {
    child.stdin.end();
    expect(await exited).toEqual([0, null]);
  });
  return [child.stdout, child.stdin];
}

async function overTcp() {
  const { url } = await testServer((peer) => ownProcedures(() => peer), { framing });
  const socket = await rawSocket(url);
  return [socket, socket];
}

it.each([
  ["stdio", overStdio],
  ["TCP", overTcp],
])("as the client over %s", async (_, open) => {
  const { connection, log } = vscodeConnection(rpc, ...(await open()));
  expect(await connection.sendRequest("subtract", 42, 23)).toBe(19);
  expect(await connection.sendRequest("text/echo", DOCUMENT)).toEqual(DOCUMENT);
  expect(await connection.sendRequest("askBack")).toBe(2);
  await expect(connection.sendRequest("fail")).rejects.toMatchObject(FAILURE);
  await expect(connection.sendRequest("other")).rejects.toMatchObject({ code: -32601 });
  await connection.sendNotification("note", { text: "noted" });

  const source = new rpc.CancellationTokenSource();
  const waiting = failureOf(connection.sendRequest("wait", source.token));
  source.cancel();
  expect(await waiting).toMatchObject({ code: -32800 });
  expect(await connection.sendRequest("log")).toEqual(["noted", "waiting", "cancelled"]);
  expect(log).toEqual([]);
  connection.dispose();
});

it.each([
  ["stdio", () => `stdio://${PEER}`],
  ["TCP", () => rawServer((socket) => vscodeConnection(rpc, socket, socket))],
])("as the server over %s", async (_, target) => {
  const procedures = ownProcedures(() => client);
  const client = await testClient(await target(), { framing, procedures, args: [FOLDER] });
  expect(await client.remote.subtract(42, 23)).toBe(19);
  expect(await client.callNamed("text/echo", DOCUMENT)).toEqual(DOCUMENT);
  expect(await client.remote.askBack()).toBe(2);
  await expect(client.remote.fail()).rejects.toMatchObject(FAILURE);
  await expect(client.remote.other()).rejects.toMatchObject({ code: -32601 });
  await client.notifyNamed("note", { text: "noted" });

  const controller = new AbortController();
  const waiting = failureOf(client.with({ signal: controller.signal }).remote.wait());
  await until(async () => (await client.remote.log()).includes("waiting"));
  controller.abort("enough");
  expect(await waiting).toBe("enough");
  expect(await client.remote.log()).toEqual(["noted", "waiting", "cancelled"]);
});
