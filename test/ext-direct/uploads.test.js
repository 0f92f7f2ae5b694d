// Where uploads are kept, and that they go away.

import { once } from "node:events";
import {
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { request } from "node:http";
import { basename, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it, vi } from "vitest";
import { temporaryFolder } from "../support/processes.js";
import { inProcess, runNode } from "../support/script.js";
import { demoApi } from "./support/demo-api.js";
import {
  connectForTest,
  FROM_FRAME,
  fieldParts,
  filePart,
  listenForTest,
  MULTIPART,
  readReply,
  serveMethods,
  uploadBody,
} from "./support/requests.js";

const PATIENTLY = { timeout: 60_000, interval: 5 };

function serveUploads(definition, config) {
  const uploadDir = temporaryFolder();
  const served = serveMethods(
    { save: { formHandler: true, ...definition } },
    { uploadDir, ...config },
  );
  return { ...served, uploadDir, kept: () => readdirSync(uploadDir) };
}

it("keeps each file under a name of its own, for the owner alone", async () => {
  const handler = ({ files }) =>
    files.map(({ path }) => ({
      path,
      mode: statSync(path).mode & 0o777,
      text: readFileSync(path, "utf8"),
    }));
  const { upload, uploadDir } = serveUploads({ uploadArg: "files", handler });
  const { result } = await upload(
    "save",
    filePart("../same.txt", "1"),
    filePart("../same.txt", "2"),
  );
  expect(result).toMatchObject([
    { mode: 0o600, text: "1" },
    { mode: 0o600, text: "2" },
  ]);
  for (const { path } of result) {
    expect([dirname(path), basename(path)]).toEqual([
      uploadDir,
      expect.stringMatching(/^evwasm-upload-[\da-f-]{36}$/),
    ]);
  }
});

it("lets no field pose as a file", async () => {
  const { upload } = serveUploads({ decodeParams: ["file_uploads"], handler: (arg) => arg });
  expect((await upload("save", ...fieldParts({ file_uploads: '[{"path":"/x"}]' }))).result).toEqual(
    {},
  );
});

it("lets a method keep a file by renaming it", async () => {
  const handler = ({ file_uploads: [{ path }] }) => renameSync(path, join(dirname(path), "mine"));
  const { upload, kept, errors } = serveUploads({ handler });
  await upload("save", filePart("a", "1"));
  expect([kept(), errors]).toEqual([["mine"], []]);
});

const twoFiles = uploadBody("save", filePart("a", "1"), filePart("b", "2".repeat(1000)));

it.each([
  ["success", { handler() {} }, {}, twoFiles, "rpc"],
  ["a method that fails", { handler: () => Promise.reject() }, {}, twoFiles, "exception"],
  ["a cancellation", { before() {} }, {}, twoFiles, "rpc"],
  ["an unknown method", {}, {}, uploadBody("other", filePart("a", "1")), "exception"],
  ["too many files", {}, { maxFiles: 1 }, twoFiles, "maxFiles"],
  [
    "too many bytes",
    {},
    { maxUploadBytes: 500 },
    ReadableStream.from([twoFiles.subarray(0, 300), twoFiles.subarray(300)]),
    "maxUploadBytes",
  ],
  ["a body that is cut short", {}, {}, twoFiles.subarray(0, 300), "closing boundary"],
])("removes the files after %s", async (_, definition, config, body, outcome) => {
  const { post, kept } = serveUploads(definition, config);
  expect(await (await post(body, MULTIPART)).text()).toMatch(outcome);
  expect(kept()).toEqual([]);
});

it.each([
  ["exit", 7],
  ["crash", 1],
  ["SIGTERM", 143],
])("removes the files when %s ends a CGI program in the middle of a call", async (ending, code) => {
  const uploadDir = temporaryFolder();
  const env = {
    REQUEST_METHOD: "POST",
    CONTENT_TYPE: MULTIPART["content-type"],
    CONTENT_LENGTH: String(twoFiles.length),
  };
  const running = runNode(["test/ext-direct/programs/cut-short.js", ending, uploadDir], { env });
  running.child.stdin.end(twoFiles);
  await expect(running).rejects.toMatchObject({ code, stdout: "2" });
  expect(readdirSync(uploadDir)).toEqual([]);
});

it("listens for the end of the process only while it has files", async () => {
  const countListeners = () => process.listenerCount("exit");
  const before = countListeners();
  const { upload } = serveUploads({ handler: countListeners });
  const { result: during } = await upload("save", filePart("a", "1"), filePart("b", "2"));
  expect([during, countListeners()]).toEqual([before + 1, before]);
});

it("writes a file while it arrives, and removes it when the sender goes away", async () => {
  const handler = vi.fn();
  const { api, kept, uploadDir, errors } = serveUploads({ handler });
  const { url } = await listenForTest(api);
  const sending = request(`${url}/extdirectrouter`, { method: "POST", headers: MULTIPART });
  sending.write(twoFiles.subarray(0, 600));
  await vi.waitFor(
    () => expect(kept().some((name) => statSync(join(uploadDir, name)).size > 400)).toBe(true),
    PATIENTLY,
  );
  await once(sending.destroy(), "error");
  await vi.waitFor(() => expect(kept()).toEqual([]), PATIENTLY);
  expect([handler.mock.calls, errors]).toEqual([[], []]);
});

it("answers when a file cannot be stored, and tells only onError where", async () => {
  const { post, errors } = serveUploads({}, { uploadDir: join(temporaryFolder(), "missing") });
  expect(await readReply(await post(twoFiles, FROM_FRAME))).toMatchObject({
    tid: 1,
    message: "the server could not store the upload",
  });
  expect(errors).toMatchObject([{ code: "ENOENT" }]);
});

it("sends paths, URLs, Files and Blobs", async () => {
  const path = join(temporaryFolder(), "résumé.txt");
  writeFileSync(path, "from disk");
  const { url } = await listenForTest(demoApi());
  const client = await connectForTest({ url });
  const send = (upload) => client.upload({ action: "Demo", method: "form", upload });
  const { files } = await send([
    path,
    pathToFileURL(path),
    new File(["file"], 'a"b.csv', { type: "text/csv" }),
    new Blob([]),
    { file: path, field: "photo", filename: "other" },
  ]);
  expect(files).toMatchObject([
    { field: "upload", filename: "résumé.txt", text: "from disk" },
    { filename: "résumé.txt", size: 9 },
    { filename: 'a"b.csv', type: "text/csv", text: "file" },
    { filename: "blob", size: 0 },
    { field: "photo", filename: "other" },
  ]);
  await expect(send(`${path}.missing`)).rejects.toMatchObject({ code: "ENOENT" });
  await expect(send(dirname(path))).rejects.toThrow("is not a file");
  await expect(send([7])).rejects.toThrow("a file must be a path, a File or a Blob, got 7");
});

it("holds no large file in memory, at either end", async () => {
  const size = 96 << 20;
  const path = join(temporaryFolder(), "large");
  writeFileSync(path, "");
  truncateSync(path, size);
  const outcome = await inProcess(
    async ({ load }) => {
      const { Api, ExtDirectClient } = await load("evwasm/ext-direct");
      const { listen } = await load("evwasm/ext-direct/node");
      const save = { formHandler: true, handler: ({ file_uploads: [file] }) => file.size };
      const server = await listen(
        new Api({ config: { maxUploadBytes: 2 ** 30 }, actions: { Demo: { methods: { save } } } }),
      );
      let [chunks, peak] = [0, 0];
      server.httpServer.on("connection", (socket) =>
        socket.on("data", () => {
          if (++chunks % 200 !== 0) return;
          // The second collection waits until the first has freed its buffers.
          globalThis.gc();
          globalThis.gc();
          peak = Math.max(peak, process.memoryUsage().arrayBuffers);
        }),
      );
      const client = await ExtDirectClient.connect({ url: server.url, timeout: Infinity });
      const received = await client.upload({
        action: "Demo",
        method: "save",
        upload: process.env.FILE,
      });
      await server.close();
      return { received, peak };
    },
    { nodeFlags: ["--expose-gc"], env: { FILE: path } },
  );
  expect(outcome.received).toBe(size);
  expect(outcome.peak).toBeGreaterThan(0);
  expect(outcome.peak).toBeLessThan(size / 4);
});
