import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer, request } from "node:http";
import { Duplex, PassThrough, Readable, Writable } from "node:stream";
import { text } from "node:stream/consumers";
import { createGzip, gunzipSync } from "node:zlib";
import * as EV from "evwasm";
import { describe, expect, it, onTestFinished } from "vitest";
import { nextTurn, noop } from "../support/loops.js";
import { drainingLoop, joined, numberedChunks, tcpPair } from "./support.js";

const failure = new Error("broken");

describe("a Node stream", () => {
  it("keeps objects apart, falsy ones too", async () => {
    const values = [0, "", false, { a: 1 }];
    expect((await drainingLoop().drain(Readable.from(values))).chunks).toEqual(values);
  });

  it("keeps its encoding across a split character", async () => {
    const stream = new PassThrough().setEncoding("utf8");
    stream.write(Buffer.of(0xc3));
    setTimeout(() => stream.end(Buffer.of(0xa9)), 5);
    expect((await drainingLoop().drain(stream)).chunks).toEqual(["é"]);
  });

  it("works with a high-water mark of 0", async () => {
    const stream = Readable.from(["a", "b", "c"], { highWaterMark: 0 });
    expect((await drainingLoop().drain(stream)).chunks).toEqual(["a", "b", "c"]);
  });

  it("gives its last data, then its error once, and then ends", async () => {
    const stream = new PassThrough({ objectMode: true });
    const source = EV.pollable(stream);
    stream.write("last");
    stream.destroy(failure);
    expect(await drainingLoop().drain(stream)).toEqual({
      chunks: ["last"],
      errors: [failure],
      ended: true,
    });
    expect(source.read()).toBeUndefined();
    expect(() => source.write("x")).toThrow(failure);
  });

  it.each([
    ["ended", (stream) => stream.end().resume(), []],
    ["was destroyed", (stream) => stream.destroy(), []],
    ["failed", (stream) => stream.destroy(failure), [failure]],
    ["failed without closing", (stream) => stream.write("x"), [failure]],
  ])("reports that it %s before it became a pollable", async (_name, act, errors) => {
    const transform = (_chunk, _encoding, done) => done(failure);
    const stream = new PassThrough({ autoDestroy: false, transform }).on("error", noop);
    act(stream);
    await nextTurn();
    expect(await drainingLoop().drain(stream)).toEqual({ chunks: [], errors, ended: true });
  });

  it("wakes a waiting writer when it fails", async () => {
    const { loop, log, until } = drainingLoop();
    const write = (_chunk, _encoding, done) => setTimeout(done, 5, failure);
    const sink = EV.pollable(new Writable({ highWaterMark: 1, write }));
    expect(sink.write("x")).toBe(false);
    loop.io(sink, EV.WRITE, (_, revents) => log.push(revents));
    await until(() => log.length > 0);
    expect(() => sink.write("y")).toThrow(failure);
  });

  it("can be read to its end after its own end()", async () => {
    const gzip = createGzip();
    EV.pollable(gzip).write("squeezed");
    gzip.end();
    expect(EV.pollable(gzip).writable).toBe(false);
    expect(`${gunzipSync(joined((await drainingLoop().drain(gzip)).chunks))}`).toBe("squeezed");
  });

  it("closes although its writes are stuck behind unread data", async () => {
    const stream = new PassThrough();
    const both = EV.pollable(stream);
    for (const chunk of numberedChunks(8)) both.write(chunk);
    both.close();
    await once(stream, "close");
    expect([stream.writableFinished, both.ended, both.read()]).toEqual([true, true, undefined]);
  });

  it("reports a reset connection", async () => {
    const { drain } = drainingLoop();
    const [near, far] = await tcpPair();
    setTimeout(() => far.resetAndDestroy(), 5);
    expect((await drain(near)).errors).toMatchObject([{ code: "ECONNRESET" }]);
  });

  it("serves a child's input and output", async () => {
    const { drain } = drainingLoop();
    const child = spawn("cat", { stdio: ["pipe", "pipe", "ignore"] });
    const input = EV.pollable(child.stdin);
    const chunks = numberedChunks(32);
    for (const chunk of chunks) input.write(chunk);
    input.close();
    expect(joined((await drain(child.stdout)).chunks).equals(joined(chunks))).toBe(true);
  });

  it("leaves an HTTP request its response", async () => {
    const server = createServer((incoming, response) => incoming.pipe(response));
    onTestFinished(() => server.close());
    await once(server.listen(0, "127.0.0.1"), "listening");
    const { port } = server.address();
    const outgoing = request({ host: "127.0.0.1", port, method: "POST", agent: false });
    const body = EV.pollable(outgoing);
    body.write("echo");
    body.close();
    const [response] = await once(outgoing, "response");
    expect(await text(response)).toBe("echo");
  });
});

describe("a web stream", () => {
  it("reads one chunk ahead, and is cancelled by close()", async () => {
    const { log, idleFor } = drainingLoop();
    const pull = (controller) => controller.enqueue(log.push("pull"));
    const cancel = () => void log.push("cancel");
    const source = EV.pollable(new ReadableStream({ pull, cancel }, { highWaterMark: 0 }));
    await idleFor(0.005);
    source.close();
    await idleFor(0.005);
    expect([log, source.ended]).toEqual([["pull", "cancel"], true]);
  });

  it("gives its last data, then its error once, and then ends", async () => {
    const chunks = ["last"];
    const pull = (controller) =>
      chunks.length > 0 ? controller.enqueue(chunks.pop()) : controller.error(failure);
    const got = await drainingLoop().drain(new ReadableStream({ pull }, { highWaterMark: 0 }));
    expect(got).toEqual({ chunks: ["last"], errors: [failure], ended: true });
  });

  it("wakes a waiting writer when it fails", async () => {
    const { loop, log, until } = drainingLoop();
    const write = () => new Promise((_, reject) => setTimeout(reject, 5, failure));
    const sink = EV.pollable(new WritableStream({ write }));
    expect(sink.write("x")).toBe(false);
    loop.io(sink, EV.WRITE, (_, revents) => log.push(revents));
    await until(() => log.length > 0);
    expect(() => sink.write("y")).toThrow(failure);
  });

  it("gives its writer EPIPE once its reader has closed", async () => {
    const { loop, until } = drainingLoop();
    const { readable, writable } = new TransformStream();
    const sink = EV.pollable(writable);
    loop.io(sink, EV.READ, noop);
    EV.pollable(readable).close();
    await until(() => !sink.writable);
    expect(() => sink.write("x")).toThrow(expect.objectContaining({ code: "EPIPE" }));
  });

  it("in a pair can be read to its end after the writable half has failed", async () => {
    const pair = new TransformStream({
      start(controller) {
        for (const chunk of ["a", "b", "c"]) controller.enqueue(chunk);
        controller.terminate();
      },
    });
    expect(await drainingLoop().drain(pair)).toEqual({
      chunks: ["a", "b", "c"],
      errors: [],
      ended: true,
    });
    expect(() => EV.pollable(pair).write("x")).toThrow(/terminated/);
  });

  it("in a pair over one connection sends everything before it closes", async () => {
    const { drain } = drainingLoop();
    const [near, far] = await tcpPair();
    const both = EV.pollable(Duplex.toWeb(near));
    const chunks = numberedChunks(32);
    for (const chunk of chunks) both.write(chunk);
    both.close();
    expect(joined((await drain(far)).chunks).equals(joined(chunks))).toBe(true);
  });

  it("in a pair closes although its writes are stuck behind unread data", async () => {
    const log = [];
    const both = EV.pollable(new TransformStream({ flush: () => void log.push("flushed") }));
    for (const chunk of ["a", "b", "c", "d"]) both.write(chunk);
    await nextTurn();
    both.close();
    await expect.poll(() => log, { interval: 2, timeout: 20_000 }).toEqual(["flushed"]);
  });
});
