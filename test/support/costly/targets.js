// Each kind of server, and the input that costs it the most. `inputs` are functions from a size in
// bytes to all that a client sends. `opening` comes before, and `last` after: it is answered with
// "the end", unless the server has closed.

import { byte, fill, frame, hex, times, uint32, varint, word } from "./text.js";
import {
  CBOR_VALUES,
  integerWithHash,
  JSON_VALUES,
  PERL_CBOR_VALUES,
  PERL_JSON_VALUES,
  SEREAL_VALUES,
  STORABLE_CALLBACKS,
  STORABLE_VALUES,
} from "./values.js";

const within = (wrap, values) =>
  Object.fromEntries(
    Object.entries(values).map(([name, value]) => [name, (size) => wrap(value(size))]),
  );
const flood = (unit) => (size) => fill(size, unit).text;
const WIDE_LETTER = hex("e282ac");

const jsonCall = (method, rest) => `{"jsonrpc":"2.0","id":1,"method":"${method}",${rest}}`;

/** The most that `maxCallbacks` allows. */
const MAX_CALLBACKS = 100_000;

function jsonCallbacks(method, size) {
  const count = Math.min(Math.floor(size / 17), MAX_CALLBACKS);
  const places = Array.from({ length: count }, (_, index) => `[1,0,${index}]`);
  return jsonCall(method, `"params":[[${Array(count).fill("null")}]],"callbacks":[${places}]`);
}

/** The most that `maxCallsInFlight` allows, less one for the call that ends an exchange. */
const MAX_BATCH = 9999;

/** A batch of calls that take a while, so that the server has to remember their ids. */
const batchWithIds = (idOf) => (size) => {
  const call = (index) => `{"jsonrpc":"2.0","method":"wait","id":${idOf(index)}}`;
  const length = Math.min(Math.floor(size / (call(MAX_BATCH).length + 1)), MAX_BATCH);
  return `[${Array.from({ length }, (_, index) => call(index))}]`;
};

const JSON_MESSAGES = {
  "colliding ids": batchWithIds((index) => integerWithHash(index << 15)),
  "ids with equal low bits": batchWithIds((index) => BigInt(index + 1) << 64n),
  "long ids of one length": batchWithIds((index) => `"${"k".repeat(16_384)}${word(index)}"`),
  "an id that is too large, again and again": (size) =>
    `{${fill(size, '"id":9007199254740993,').text}"jsonrpc":"2.0","method":"take"}`,
  "numbers that are too large": (size) =>
    `{${fill(size, '"":1e99,').text}"jsonrpc":"2.0","method":"take","id":1e99}`,
};

const JSON_END = jsonCall("end", '"params":[]');

const json = {
  server: { system: "rpc", options: { wire: "json" } },
  last: `${JSON_END}\n`,
  inputs: {
    ...within((message) => `${message}\n`, JSON_MESSAGES),
    ...within((value) => `${jsonCall("take", `"params":[${value}]`)}\n`, JSON_VALUES),
    "blank lines": flood("\n"),
    "lines of a space": flood(" \n"),
    "invalid requests": flood("1\n"),
    "batches of invalid requests": flood(`[${Array(10_000).fill(1)}]\n`),
    "calls of an unknown procedure": flood(`${jsonCall("x", '"params":[]')}\n`),
    "a wide id": (size) =>
      `{"jsonrpc":"2.0","method":"take","id":"${"a".repeat(size)}${WIDE_LETTER}"}\n`,
    "a wide name": (size) => `${jsonCall("a".repeat(size) + WIDE_LETTER, '"params":[]')}\n`,
    "many arguments": (size) =>
      `${jsonCall("take", `"params":${JSON_VALUES["small integers"](size)}`)}\n`,
    "one callback again and again": (size) => {
      const places = Array(Math.floor(size / 6)).fill("[1,0]");
      return `${jsonCall("take", `"params":[null],"callbacks":[${places}]`)}\n`;
    },
    callbacks: (size) => `${jsonCallbacks("take", size)}\n`,
    "callbacks for an unknown procedure": (size) => `${jsonCallbacks("x", size)}\n`,
  },
};

/** Enough to show that a framing leads to the same decoder. */
const SOME_JSON_CALLS = within((value) => jsonCall("take", `"params":[${value}]`), {
  "floats and nulls": JSON_VALUES["floats and nulls"],
  "objects with an index": JSON_VALUES["objects with an index"],
  "a wide string": JSON_VALUES["a wide string"],
});

const withLength = (body, headers = "") =>
  `${headers}Content-Length: ${body.length}\r\n\r\n${body}`;

const contentLength = {
  server: { system: "rpc", options: { framing: "content-length" } },
  last: withLength(JSON_END),
  inputs: {
    ...within(withLength, SOME_JSON_CALLS),
    "line feeds": flood("\n"),
    "blank lines": flood("\r\n"),
    "empty messages": flood(withLength("")),
    "many headers": flood(withLength("", "a:\n".repeat(2700))),
    "types with many parameters": flood(withLength("", `Content-Type: a${";a=".repeat(2700)}\n`)),
  },
};

const cborText = (text) => byte(0x60 + text.length) + text;
const cborCall = (method, params, places) =>
  frame(
    byte(places ? 0xa5 : 0xa4) +
      `${["jsonrpc", "2.0", "method", method, "id"].map(cborText).join("")}\x01` +
      (cborText("params") + params) +
      (places ? cborText("callbacks") + places : ""),
  );

function cborCallbacks(method, size) {
  const count = Math.min(Math.floor(size / 8), MAX_CALLBACKS);
  const index = (value) =>
    value < 2 ** 16 ? `\x19${uint32(value).slice(2)}` : `\x1a${uint32(value)}`;
  const places = times(count, (value) => `\x83\x01\0${index(value)}`);
  const head = `\x9a${uint32(count)}`;
  return cborCall(method, `\x81${head}${"\xf6".repeat(count)}`, head + places);
}

const cbor = {
  server: { system: "rpc", options: { wire: "cbor" } },
  last: cborCall("end", "\x80"),
  inputs: {
    ...within((value) => cborCall("take", `\x81${value}`), CBOR_VALUES),
    "invalid requests": flood(frame("\0")),
    "batches of invalid requests": flood(frame(`\x99\x27\x10${"\0".repeat(10_000)}`)),
    "many arguments": (size) => cborCall("take", CBOR_VALUES["small integers"](size)),
    "one callback again and again": (size) => {
      const { count, text } = fill(size, hex("820100"));
      return cborCall("take", "\x81\xf6", `\x9a${uint32(count)}${text}`);
    },
    callbacks: (size) => cborCallbacks("take", size),
    "callbacks for an unknown procedure": (size) => cborCallbacks("x", size),
  },
};

const perlCall = (method, args, count = 1) =>
  frame(`\x05\x0b\x02${uint32(2 + count)}\x08\x81\x0a${byte(method.length)}${method}${args}`);

const perl = {
  server: { system: "rpc", options: { wire: "perl-2" } },
  last: perlCall("end", "\x05"),
  inputs: {
    ...within((value) => perlCall("take", value), STORABLE_VALUES),
    "many arguments": (size) => perlCall("take", "\x05".repeat(size), size),
    callbacks: (size) => perlCall("take", STORABLE_CALLBACKS(size)),
    "callbacks for an unknown procedure": (size) => perlCall("x", STORABLE_CALLBACKS(size)),
  },
};

/** Masked with zeros. The payload is short. */
const webSocketFrame = (opcode, payload) =>
  `${byte(0x80 | opcode, 0x80 | payload.length)}\0\0\0\0${payload}`;

const webSocket = {
  server: { system: "rpc", scheme: "ws" },
  opening: [
    "GET / HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n",
    `Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ${"A".repeat(22)}==\r\n\r\n`,
  ].join(""),
  last: webSocketFrame(1, JSON_END),
  inputs: {
    "empty messages": flood(webSocketFrame(1, "")),
    "invalid requests": flood(webSocketFrame(1, "1")),
    pings: flood(webSocketFrame(9, "")),
    "a message in fragments of a byte": (size) =>
      `\x01\x81\0\0\0\0 ${fill(size, "\0\x81\0\0\0\0 ").text}${webSocketFrame(0, " ")}`,
  },
};

const SEREAL_HEADER = hex("3df3726c 03 00");

/** Each may take all the work that a message is allowed. */
const MANY_COSTLY = 16;

/** An unknown command is answered with its name. A value in a list is decoded, and then refused. */
function eventRpc(format, { list, command, shortest }, values, options = {}) {
  return {
    server: { system: "event-rpc", options },
    opening: frame(`/0/E:R:M:N/1//2/${format}/3/neg_format_set/0/`),
    last: frame(command("the end")),
    inputs: {
      ...within((value) => frame(list(value)), values),
      "empty frames": flood(frame("")),
      ...(shortest && {
        [`short messages of ${shortest}`]: (size) =>
          frame(list(values[shortest](8000))).repeat(Math.min(size / 8000, MANY_COSTLY)),
      }),
      "a long command": (size) => frame(command("\xe9".repeat(size))),
    },
  };
}

const SEREAL = {
  shortest: "copies of an array",
  list: (value) => `${SEREAL_HEADER}\x41${value}`,
  command: (name) => `${SEREAL_HEADER}\x51\x63cmd\x26${varint(name.length)}${name}`,
};
const PERL_CBOR = {
  shortest: "a shared hash, thawed again and again",
  list: (value) => `\x81${value}`,
  command: (name) => `\xa1\x43cmd\x5a${uint32(name.length)}${name}`,
};
const PERL_JSON = { list: (value) => `[${value}]`, command: (name) => `{"cmd":"${name}"}` };
const STORABLE = {
  list: (value) => `\x05\x0b\x02${uint32(1)}${value}`,
  command: (name) => `\x05\x0b\x03${uint32(1)}\x01${uint32(name.length)}${name}${uint32(3)}cmd`,
};

const LOGIN = '{"cmd":"auth","user":"fred","pass":"right"}';

const stranger = {
  server: { system: "event-rpc", options: { authPasswords: { fred: "right" }, loginTimeout: 600 } },
  opening: frame("/0/E:R:M:N/1//2/JSON/3/neg_format_set/0/"),
  last: frame(LOGIN) + frame(PERL_JSON.command("the end")),
  inputs: {
    "empty frames": flood(frame("")),
    "wrong passwords": flood(frame(LOGIN.replace("right", ""))),
  },
};

const HTTP_PATH = "/extdirectrouter";

const postHead = (type, framing) =>
  `POST ${HTTP_PATH} HTTP/1.1\r\nHost: localhost\r\nContent-Type: ${type}\r\n${framing}\r\n\r\n`;
const post = (type, body) => postHead(type, `Content-Length: ${body.length}`) + body;
const postJson = (body) => post("application/json", body);
const postInBytes = (type, body) =>
  `${postHead(type, "Transfer-Encoding: chunked")}${body.replace(/./gs, "1\r\n$&\r\n")}0\r\n\r\n`;

const PIPELINED = {
  "pipelined requests": flood(postJson("1")),
  "pipelined requests for another path": flood("GET / HTTP/1.1\r\nHost:\r\n\r\n"),
};

const http = {
  server: { system: "rpc", scheme: "http", path: HTTP_PATH },
  last: postJson(JSON_END),
  inputs: {
    ...within(postJson, SOME_JSON_CALLS),
    ...PIPELINED,
    "a body in chunks of a byte": (size) =>
      postInBytes("application/json", jsonCall("take", `"params":["${"a".repeat(size / 6)}"]`)),
  },
};

const extCall = (method, value) => `{"action":"A","method":"${method}","tid":1,"data":[${value}]}`;

const URLENCODED = "application/x-www-form-urlencoded";
const MULTIPART = "multipart/form-data; boundary=B";
const part = (parameters, content = "") =>
  `--B\r\nContent-Disposition: form-data; ${parameters}\r\n\r\n${content}\r\n`;
const postParts = (parts) => post(MULTIPART, `${parts}--B--\r\n`);
const partsWith = (parameters) => (size) => postParts(fill(size, part(parameters)).text);

const extDirect = {
  server: { system: "ext-direct" },
  last: postJson(extCall("end", 0)),
  inputs: {
    ...within((value) => postJson(extCall("take", value)), JSON_VALUES),
    ...PIPELINED,
    "an accented method": (size) =>
      post("application/json; charset=latin1", extCall("\xe9".repeat(size), 0)),
    "a batch of unknown calls": (size) =>
      postJson(`[${Array(1000).fill(extCall("x".repeat(size / 1000 - 50), 0))}]`),
    "a body in chunks of a byte": (size) =>
      postInBytes("application/json", extCall("take", `"${"a".repeat(size / 6)}"`)),
    ampersands: (size) => post(URLENCODED, "&".repeat(size)),
    "percent signs": (size) => post(URLENCODED, `a=${"%".repeat(size)}`),
    "markup in an upload's method": (size) =>
      post(URLENCODED, `extUpload=true&extTID=1&extAction=A&extMethod=${"<".repeat(size)}`),
    "fields in an unknown charset": (size) =>
      post(
        `${URLENCODED}; charset=x`,
        times(1000, (index) => `${word(index)}=${"a".repeat(size / 1000 - 6)}&`),
      ),
    "dashes before a long boundary": (size) =>
      post(`multipart/form-data; boundary=${"-".repeat(199)}x`, "-".repeat(size)),
    "a file of carriage returns": (size) =>
      postParts(part('name="a"; filename="a"', "\r".repeat(size))),
    "a file of near boundaries": (size) =>
      postParts(part('name="a"; filename="a"', "\r\n--".repeat(size / 4))),
    "a field in chunks of a byte": (size) =>
      postInBytes(MULTIPART, `${part('name="a"', "a".repeat(size / 6))}--B--\r\n`),
    "parts with long names": partsWith(`name="${"%22".repeat(2600)}"`),
    "parts with many parameters": partsWith(`name=a${";a=".repeat(2600)}`),
    "parts with many semicolons": partsWith(`name=a${"; ".repeat(3900)}`),
    "parts with many quotes": partsWith(`name="${'\\" '.repeat(2600)}`),
    "parts with much space": partsWith(`name=a;${" ".repeat(3900)}a${" ".repeat(3900)}`),
    "parts with many headers": partsWith(`name=a${"\r\n:".repeat(2600)}`),
  },
};

export const TARGETS = {
  "JSON.parse": { server: { system: "bare" }, last: "\n", inputs: JSON_VALUES },
  "rpc json": json,
  "rpc cbor": cbor,
  "rpc perl-2": perl,
  "rpc Content-Length": contentLength,
  "rpc WebSocket": webSocket,
  "rpc HTTP": http,
  "Event::RPC SERL": eventRpc("SERL", SEREAL, SEREAL_VALUES),
  "Event::RPC SERL as binary": eventRpc("SERL", SEREAL, SEREAL_VALUES, { bytes: "binary" }),
  "Event::RPC CBOR": eventRpc("CBOR", PERL_CBOR, PERL_CBOR_VALUES),
  "Event::RPC JSON": eventRpc("JSON", PERL_JSON, PERL_JSON_VALUES),
  "Event::RPC JSON as UTF-8": eventRpc("JSON", PERL_JSON, JSON_VALUES, { bytes: "utf8" }),
  "Event::RPC STOR": eventRpc("STOR", STORABLE, STORABLE_VALUES),
  "Event::RPC before login": stranger,
  "Ext.Direct": extDirect,
};
