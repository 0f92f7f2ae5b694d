import Busboy from "@fastify/busboy";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { demoApi } from "./support/demo-api.js";
import {
  bytes,
  envelope,
  fieldParts,
  filePart,
  MULTIPART,
  readReply,
  rpc,
  serve,
  serveMethods,
  URLENCODED,
  uploadBody,
} from "./support/requests.js";

const demo = serve(demoApi());
const ENVELOPE = String(new URLSearchParams(envelope("form")));
const resultOf = async (body, headers, server = demo) =>
  (await readReply(await server.post(body, headers))).result;
const typed = (type) => ({ "content-type": type });

describe("fields", () => {
  it("are strings, arrays when repeated, and JSON where the method says so", async () => {
    const { fields } = await resultOf(
      `a=1&b=x+y%26&a=2&&bare&odd=100%&json=[1]&${ENVELOPE}`,
      URLENCODED,
    );
    expect(fields).toEqual({ a: ["1", "2"], b: "x y&", bare: "", odd: "100%", json: [1] });
    const { result } = await demo.upload(
      "form",
      ...fieldParts({ a: "1" }),
      ...fieldParts({ a: "2" }),
    );
    expect(result.fields).toEqual({ a: ["1", "2"] });
  });

  it("may be named action and method, and then address nothing", async () => {
    const fields = { action: "Other", method: "other", config: "c", api: "a", data: "d" };
    const reply = await demo.form("form", fields);
    expect(reply).toMatchObject({ action: "Demo", method: "form", result: { fields } });
  });

  it.each(["metadata", "extMetadata"])("hold the metadata in %s", async (name) => {
    expect((await demo.form("formMeta", { [name]: '{"m":1,"n":2}' })).result.fields).toEqual({
      metadata: { m: 1 },
    });
  });

  it.each([
    ["7", 7],
    ["007", "007"],
    ["x", "x"],
    ["", ""],
  ])("give the tid %j back as %j", async (extTID, tid) => {
    expect((await demo.form("form", { extTID })).tid).toBe(tid);
  });

  it("reach the environment, ahead of the query", async () => {
    const { request } = serveMethods({
      form: {
        formHandler: true,
        envArg: "env",
        handler: ({ env }) => [env.param("a"), env.param("b")],
      },
    });
    const response = await request("/extdirectrouter?a=query&b=2", {
      method: "POST",
      body: `a=form&${ENVELOPE}`,
      headers: URLENCODED,
    });
    expect((await response.json()).result).toEqual(["form", "2"]);
  });

  it("include a file input that was left empty", async () => {
    expect((await demo.upload("form", filePart("", ""))).result).toMatchObject({
      fields: { file: "" },
      files: [],
    });
  });
});

describe("text", () => {
  const call = JSON.stringify(rpc("echo", ["é€"]));
  const cp1252 = (text) => bytes(text.replace("€", "\x80"));

  it.each([
    ["a byte-order mark", `\ufeff${call}`, "application/json"],
    ["a mark that belies the header", `\ufeff${call}`, "application/json; charset=iso-8859-1"],
    ["UTF-16", Buffer.from(`\ufeff${call}`, "utf16le"), "application/json"],
    ["big-endian UTF-16", Buffer.from(`\ufeff${call}`, "utf16le").swap16(), "application/json"],
    ["windows-1252", cp1252(call), 'Application/JSON ; Charset="Windows-1252"'],
    ["text/plain", call, "text/plain"],
  ])("is the same in JSON with %s", async (_, body, type) => {
    expect(await resultOf(body, typed(type))).toBe("é€");
  });

  it.each([
    ["a byte-order mark and a final line break", `\ufeff${ENVELOPE}&a=%C3%A9€\r\n`, "", "é€"],
    ["a charset in the header", `a=%E9%80&${ENVELOPE}`, "; CHARSET=ISO-8859-1", "é€"],
    ["a charset in a field", `a=%93%FA%96%7B&${ENVELOPE}&_charset_=Shift_JIS`, "", "日本"],
  ])("is the same in a form with %s", async (_, body, parameter, a) => {
    expect(
      (await resultOf(body, typed(`Application/X-WWW-Form-URLEncoded${parameter}`))).fields.a,
    ).toBe(a);
  });

  it.each([
    ["UTF-8", Buffer.from("voilà").toString("latin1")],
    ["Latin-1", "voilà"],
  ])("is the same in a cookie or a header that is raw %s", async (_, raw) => {
    const handler = (env) => [env.cookie("user"), env.http("x-user")];
    const { post } = serveMethods({ read: { len: 0, envArg: 0, handler } });
    const headers = { cookie: `old=\xe9; user=${raw}`, "x-user": raw };
    const response = await post(JSON.stringify(rpc("read")), headers);
    expect((await response.json()).result).toEqual(["voilà", "voilà"]);
  });

  describe("in UTF-16", () => {
    const REFUSED = [415, "a form cannot be in UTF-16: send it in UTF-8\n"];
    const outcomeOf = async (body, type) => {
      const response = await demo.post(body, typed(type));
      return [response.status, await response.text()];
    };

    it.each([
      [URLENCODED["content-type"], ENVELOPE],
      [MULTIPART["content-type"], uploadBody("form", filePart("a", "x")).toString()],
    ])("is refused by that name in %s", async (type, text) => {
      for (const mark of ["", "\ufeff"]) {
        const body = Buffer.from(mark + text, "utf16le");
        expect(await outcomeOf(body, type)).toEqual(REFUSED);
        expect(await outcomeOf(body.swap16(), `${type}; charset=UTF-16BE`)).toEqual(REFUSED);
      }
      expect(await outcomeOf(text, `${type}; charset=UTF-16`)).toEqual(REFUSED);
    });

    it("is read from a part that says so, and from a form that escapes every byte", async () => {
      const part = ['name="a"\r\ncontent-type: text/plain; charset=utf-16', bytes("\xe9\0")];
      expect((await demo.upload("form", part)).result.fields).toEqual({ a: "é" });

      const escaped = (text) => Buffer.from(text, "utf16le").toString("hex").replace(/../g, "%$&");
      const body = `${ENVELOPE}&a=é`.replace(/[^&=]+/g, escaped);
      const type = typed(`${URLENCODED["content-type"]}; charset=utf-16`);
      expect((await resultOf(body, type)).fields).toEqual({ a: "é" });
    });
  });

  it("is the same in a part that names its charset", async () => {
    const part = ['name="é"\r\nCONTENT-TYPE: text/plain; charset=koi8-r', bytes("\xc4\xc1")];
    expect((await demo.upload("form", part)).result.fields).toEqual({ é: "да" });
  });

  it("is refused, and not garbled, if its charset is not declared or not known", async () => {
    const body = uploadBody(
      "form",
      ['name="a"', cp1252("é€")],
      [cp1252('name="f"; filename="€.txt"'), "x"],
    );
    expect(await readReply(await demo.post(body, MULTIPART))).toMatchObject({
      tid: 1,
      message: 'the field "a" is not valid utf-8; its charset must be declared',
    });
    expect(
      await resultOf(body, MULTIPART, serve(demoApi({ formCharset: "windows-1252" }))),
    ).toMatchObject({ fields: { a: "é€" }, files: [{ filename: "€.txt" }] });
    expect((await demo.post(cp1252(call))).status).toBe(400);
    expect((await demo.post(call, typed("application/json; charset=klingon"))).status).toBe(415);
  });
});

it.each([
  ['filename="résumé 日本.txt"', "résumé 日本.txt"],
  ["FILENAME=bare.txt", "bare.txt"],
  ['filename="a%22b;c 100%25.txt"', 'a"b;c 100%25.txt'],
  ['filename="a\\"b.txt"', 'a"b.txt'],
  ["filename=\"=?utf-8?B?w6k=?=\"; filename*=utf-8''%C3%A9+.txt", "é+.txt"],
  ['filename="C:\\Users\\new\\a.txt"', "C:\\Users\\new\\a.txt", "a.txt"],
  ['filename="../../etc/a%0D%0A.txt"', "../../etc/a\r\n.txt", "a.txt"],
  ['filename="a/.."', "a/..", "unnamed"],
])("reads the file name in %s", async (parameter, filename, basename = filename) => {
  const { result } = await demo.upload("form", [
    `name=f;\r\n ${parameter}\r\ncontent-type: Image/PNG`,
    "é",
  ]);
  expect(result.files).toEqual([
    { field: "f", filename, basename, type: "image/png", size: 2, text: "é" },
  ]);
});

describe("multipart bodies", () => {
  const whole = uploadBody("form", filePart("a", "x")).toString();

  function inChunks(body, size) {
    const chunkAt = (_, index) => body.subarray(index * size, (index + 1) * size);
    return ReadableStream.from(Array.from({ length: Math.ceil(body.length / size) }, chunkAt));
  }

  it("may have a preamble, padding, an epilogue and a quoted boundary", async () => {
    const body = `preamble\r\n${whole.replace("BOUNDARY\r\n", "BOUNDARY \t\r\n")}epilogue`;
    expect(
      (await resultOf(body, typed('MULTIPART/FORM-DATA; BOUNDARY="BOUNDARY"'))).files,
    ).toHaveLength(1);
  });

  it.each([
    [whole, "it has no usable boundary", typed("multipart/form-data")],
    [whole.slice(0, 80), "it ends before its closing boundary"],
    [whole.replace('name="file"', "x"), "a part has no name"],
    [whole.replace("Content-Disposition:", "Disposition"), "a header has no colon"],
    [whole.replace("BOUNDARY", "BOUNDARYx"), "text follows a boundary"],
    [whole.replace("file", "x".repeat(9000)), "the headers of a part are too long"],
  ])("are refused if malformed (%#)", async (body, reason, headers = MULTIPART) => {
    const response = await demo.post(body, headers);
    expect([response.status, await response.text()]).toEqual([
      400,
      `malformed multipart body: ${reason}\n`,
    ]);
  });

  const bare = (text) => text.replaceAll("\r\n", "\n");

  it.each([
    ["everywhere", bare(whole)],
    ["in a long body", bare(uploadBody("form", filePart("a", "x".repeat(9000))).toString())],
    ["around a file that has none", bare(whole).replace("\nx\n", "\nx\r\n\r\ny\n")],
    ["after the headers", whole.replaceAll("\r\n\r\n", "\n\n")],
    ["before the boundaries", whole.replaceAll("\r\n--", "\n--")],
    ["before the closing boundary", whole.replace("\r\n--BOUNDARY--", "\n--BOUNDARY--")],
  ])("are told of bare line feeds %s", async (_, body) => {
    for (const size of [3, 100_000]) {
      const response = await demo.post(inChunks(bytes(body), size), MULTIPART);
      expect(await response.text()).toMatch(
        "malformed multipart body: its lines end in a bare line feed, and must end in CR LF",
      );
    }
  });

  it("may have bare line feeds in their preamble, content and epilogue", async () => {
    const text = "a\n\nb\n--BOUNDARY--\n";
    const body = `one\ntwo\n${uploadBody("form", filePart("a", text))}\n`;
    expect((await resultOf(body, MULTIPART)).files).toMatchObject([{ text }]);
  });

  it.each([1, 7, 1000])(
    "find a boundary among its own beginnings, in chunks of %i",
    async (size) => {
      const boundary = "--a--a---x";
      const body = `-----a----a--a-${whole.replaceAll("BOUNDARY", boundary)}`;
      const headers = typed(`multipart/form-data; boundary=${boundary}`);
      expect((await resultOf(inChunks(bytes(body), size), headers)).files).toHaveLength(1);
    },
  );

  it.each([1, 2, 3, 7, 1000])(
    "may have a part that ends with its headers, in chunks of %i",
    async (size) => {
      const body = uploadBody("form", ...fieldParts({ a: "", b: "2" }), filePart("empty", ""));
      const terse = bytes(body.toString().replaceAll("\r\n\r\n\r\n", "\r\n\r\n"));
      expect(await resultOf(inChunks(terse, size), MULTIPART)).toMatchObject({
        fields: { a: "", b: "2" },
        files: [{ filename: "empty", size: 0 }],
      });
    },
  );

  it("lose no part to a byte-order mark", async () => {
    expect((await resultOf(`\ufeff${whole}`, MULTIPART)).files).toHaveLength(1);
  });

  it("may have a file name with no quotes, whatever its last byte", async () => {
    const { result } = await demo.upload("form", ["filename=voilà ; name=file", "x"]);
    expect(result.files).toMatchObject([{ field: "file", filename: "voilà" }]);
  });

  it.each([
    ["BASE64", 415],
    ["quoted-printable", 415],
    ["8bit", 200],
    ["binary", 200],
  ])("get, for a part in %s, the status %i", async (encoding, status) => {
    const part = [`name="a"\r\nContent-Transfer-Encoding: ${encoding}`, "eA=="];
    expect((await demo.post(uploadBody("form", part), MULTIPART)).status).toBe(status);
  });

  function readWithBusboy(body) {
    const contents = [];
    const busboy = new Busboy({ headers: MULTIPART });
    busboy.on("file", (_, stream) =>
      contents.push(stream.toArray().then((chunks) => Buffer.concat(chunks).toString())),
    );
    return new Promise((resolve) =>
      busboy.on("finish", () => resolve(Promise.all(contents))).end(body),
    );
  }

  it("are split as busboy splits them, wherever the chunks end", async () => {
    const nearBoundary = fc.constantFrom(
      "\r",
      "\n",
      "\r\n",
      "-",
      "\r\n--",
      "\r\n--BOUNDAR",
      "x--BOUNDARY",
      "é",
      "\0",
    );
    const contents = fc.array(fc.string({ unit: nearBoundary }), { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(
      contents,
      fc.integer({ min: 1, max: 40 }),
      async (texts, size) => {
        const body = uploadBody("form", ...texts.map((text) => filePart("f", text)));
        const { files } = await resultOf(inChunks(body, size), MULTIPART);
        expect(files.map(({ text }) => text)).toEqual(texts);
        expect(await readWithBusboy(body)).toEqual(texts);
      },
    );
    await fc.assert(property, { numRuns: 100 });
  });
});
