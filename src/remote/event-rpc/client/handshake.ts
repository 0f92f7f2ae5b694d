// From an open socket to a list of classes: the format, the versions, the login and the import.

import { codecSettings } from "../../wire/codecs/codec.js";
import { ProtocolError } from "../../wire/errors.js";
import type { MessageFormat } from "../formats.js";
import {
  isStorable,
  LIST_FORMATS,
  type Negotiation,
  negotiationFrame,
  parseNegotiation,
  SET_FORMAT,
} from "../negotiation.js";
import { allowedFormats } from "../options.js";
import { isHash, isTrue, type Message, PROTOCOL, textOf } from "../protocol.js";
import { Channel, malformed } from "./channel.js";
import { refuseNestedObjects } from "./handle.js";
import type { Line } from "./line.js";
import type { ClientSettings } from "./options.js";

/** From a method's name to its kind. */
export type Methods = Map<string, string | undefined>;

export interface Greeting {
  readonly channel: Channel;
  readonly version: string;
  readonly protocol: string;
  /** The names of all the server's classes. */
  readonly exported: ReadonlySet<string>;
  readonly imported: ReadonlyMap<string, Methods>;
}

function ask(line: Line, request: Partial<Negotiation>): Promise<Uint8Array> {
  return new Promise((answer, reject) => {
    const frame = negotiationFrame(request);
    line.send({ frame, label: "negotiation", isRelease: false, next: undefined, answer, reject });
  });
}

function agreement(line: Line, payload: Uint8Array): string {
  const reply = parseNegotiation(payload);
  if (!reply) throw new ProtocolError(`${line.peer} does not answer like an Event::RPC server`);
  if (!isTrue(reply.ok)) throw new ProtocolError(`format negotiation failed: ${reply.msg.trim()}`);
  return reply.msg;
}

async function negotiate(line: Line, settings: ClientSettings): Promise<MessageFormat> {
  const allowed = allowedFormats(settings);
  const answer = await ask(line, { cmd: LIST_FORMATS });
  if (isStorable(answer)) {
    if (allowed.includes("STOR")) return "STOR";
    throw new ProtocolError(
      `${line.peer} speaks only Storable, which insecureMsgFmtOk or messageFormats rules out`,
    );
  }
  const offered = agreement(line, answer).split(",");
  const format = allowed.find((name) => offered.includes(name));
  if (!format) {
    throw new ProtocolError(
      `no common message format: the server offers ${offered}, and this client allows ${allowed}`,
    );
  }
  agreement(line, await ask(line, { cmd: SET_FORMAT, msg: format }));
  return format;
}

function readVersions(reply: Message): Pick<Greeting, "version" | "protocol"> {
  const version = textOf(reply.version);
  const protocol = textOf(reply.protocol);
  if (version === undefined) throw malformed("version");
  if (protocol === undefined) throw malformed("protocol");
  if (!(Number(protocol) >= Number(PROTOCOL))) {
    throw new ProtocolError(`the server speaks protocol ${protocol}, and ${PROTOCOL} is needed`);
  }
  return { version, protocol };
}

function readMethods(methods: unknown): Methods {
  if (!isHash(methods)) throw malformed("methods");
  return new Map(Object.entries(methods).map(([name, kind]) => [name, textOf(kind)]));
}

function readAllClasses({ class_info_all: classes }: Message): Map<string, Methods> {
  if (!isHash(classes)) throw malformed("class_info_all");
  return new Map(Object.entries(classes).map(([name, methods]) => [name, readMethods(methods)]));
}

function readClassNames({ classes }: Message): Set<string> {
  if (!Array.isArray(classes)) throw malformed("classes");
  return new Set(classes.flatMap((name) => textOf(name) ?? []));
}

export function requestMethods(channel: Channel, className: string): Promise<Methods> {
  const request = { cmd: "class_info", class: className };
  return channel.request(request, `class_info of ${className}`, (reply) =>
    readMethods(reply.methods),
  );
}

async function importClasses(
  channel: Channel,
  wanted: readonly string[] | undefined,
): Promise<Pick<Greeting, "exported" | "imported">> {
  let exported: Set<string>;
  let imported = new Map<string, Methods>();
  if (wanted) {
    exported = await channel.request({ cmd: "classes_list" }, "classes_list", readClassNames);
    for (const name of new Set(wanted)) {
      if (exported.has(name)) imported.set(name, await requestMethods(channel, name));
    }
  } else {
    imported = await channel.request({ cmd: "class_info_all" }, "class_info_all", readAllClasses);
    exported = new Set(imported.keys());
  }
  // Perl's server lists every name that anyone has tried to construct, as a class without methods.
  for (const [name, methods] of imported) if (methods.size === 0) imported.delete(name);
  return { exported, imported };
}

async function logIn(channel: Channel, { authUser, authPass = "" }: ClientSettings): Promise<void> {
  if (authUser === undefined) return;
  await channel.request({ cmd: "auth", user: authUser, pass: authPass }, "the login", () => {});
}

/** Rejects with `RemoteError` if the login is refused or missing. The caller closes the line. */
export async function shakeHands(line: Line, settings: ClientSettings): Promise<Greeting> {
  const format = await negotiate(line, settings);
  const codecOptions = { ...codecSettings(settings), replace: refuseNestedObjects };
  const channel = new Channel(line, format, codecOptions);
  channel.maxPacketSize = settings.maxPacketSize;

  const versions = await channel.request({ cmd: "version" }, "version", readVersions);
  await logIn(channel, settings);
  return { channel, ...versions, ...(await importClasses(channel, settings.classes)) };
}
