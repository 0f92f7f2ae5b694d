// What decodes a peer's messages: each codec, and each end of each wire of evwasm/rpc. A reader has a
// `name`, and `open()` gives its `decode` and some sound `messages`.

import { checkSettings } from "../../../src/remote/rpc/options.ts";
import { makeWire } from "../../../src/remote/rpc/wires/index.ts";
import { fromHex, SEREAL_HEADER, toHex } from "./bytes.js";
import { ALL_FORMATS, cborCodec } from "./codecs.js";
import { anyPerlValue, sample, scriptValues } from "./values.js";

/** Back references and other forms that the encoders never write. */
const FOREIGN_MESSAGES = {
  SERL: [`${SEREAL_HEADER} 282b05 2c625074 28aa01 616101 2909 2d0540 512f0b 2f0b 302e09`],
  CBOR: ["9f d81c8101 d81d00 bf416101ff 5f41614162ff f93c00 c24101 d956524178 ff"],
  JSON: [toHex(Buffer.from('[inf, -nan, ("A") [1, "\\n"], {"a" : 1e3}]'))],
  STOR: [
    "050b 0200000005 04110250740300000001088100000001 61 040000000002 0412000200000000 0e 2000016100",
    "040b 083132333435363738 04080808 0202000000 062c01000000000000 07000000000000f83f",
  ],
  "JavaScript CBOR": ["9f d81c8101 d81d00 bf616101ff 7f61616162ff f93c00 c101 d901028101 ff"],
};

const messagesByFormat = new Map();

export function soundMessages({ format, create }) {
  if (!messagesByFormat.has(format)) {
    const values = sample(create === cborCodec ? scriptValues : anyPerlValue, 60);
    const own = values.map((value) => create().encode(value)).filter(({ length }) => length < 400);
    messagesByFormat.set(format, { own, foreign: FOREIGN_MESSAGES[format].map(fromHex) });
  }
  return messagesByFormat.get(format);
}

function openCodec(format, bytes) {
  const codec = format.create({ bytes });
  const { own, foreign } = soundMessages(format);
  // Half are foreign, since those few reach most of a decoder's code.
  const messages = own.flatMap((message, index) => [message, foreign[index % foreign.length]]);
  return { decode: (message) => codec.decode(message), messages };
}

const noop = () => {};
const VALUE = { text: "é", items: [1, null, { deep: -300 }] };

const INBOX = {
  awaitsAnswers: true,
  isAwaited: (id) => id === 1,
  isCallback: (id) => id === 2,
  result: noop,
  values: noop,
  failure: noop,
  callback: noop,
  release: noop,
};

const wireFor = (wire, role) =>
  makeWire(checkSettings({ wire }, { caller: "test", role, isHttp: false, defaults: {} }));

function requestsOf(wire) {
  const call = { id: 1, name: "echo", isNotification: false, isBatched: false };
  return [
    wire.encodeCall(call, [VALUE, { each: [noop] }], () => 2),
    wire.encodeCall({ ...call, id: Number.MAX_SAFE_INTEGER }, VALUE),
    wire.encodeCall({ ...call, name: "$/cancelRequest", isNotification: true }, { id: 1 }),
  ];
}

function answersOf(wire) {
  return [
    wire.encodeResult(1, VALUE, false),
    wire.encodeFailure(1, { code: -32000, message: "no luck", data: VALUE }),
    wire.encodeCallback(2, [VALUE]),
    wire.encodeRelease(2),
  ];
}

function openWire(name, role) {
  const wire = wireFor(name, role);
  const sender = wireFor(name, role === "server" ? "client" : "server");
  const payloads = role === "server" ? requestsOf(sender) : answersOf(sender);
  if (sender.join) payloads.push(sender.join(payloads.slice(0, 2)));
  return {
    decode: (message) => wire.read(message, () => noop, INBOX),
    messages: payloads.map((payload) => Uint8Array.from(Buffer.from(payload))),
  };
}

export const READERS = [
  ...ALL_FORMATS.flatMap((format) =>
    ["latin1", "utf8", "binary"].map((bytes) => ({
      name: `${format.format} with bytes: ${bytes}`,
      open: () => openCodec(format, bytes),
    })),
  ),
  ...["json", "cbor", "perl-1", "perl-2"].flatMap((wire) =>
    ["server", "client"].map((role) => ({
      name: `a ${role} on the ${wire} wire`,
      open: () => openWire(wire, role),
    })),
  ),
];
