// Reads what servers answer. It is parsed as JSON, and never run.

import { ProtocolError, RemoteError } from "../../wire/errors.js";
import { excerpt } from "../../wire/http/failures.js";
import { messageOf } from "../../wire/user-code.js";
import { isRecord } from "../checks.js";
import { decodeEntities, textareaContent } from "../http/textarea.js";
import type { DirectEvent } from "../protocol.js";
import type { Serializer } from "../serializer.js";

export type Message = Record<string, unknown>;

/** What Perl's server sends for no events. */
const NO_EVENT = "__NONE__";

function parse(text: string, deserializer: Serializer): unknown {
  const content = text.trimStart().startsWith("<") ? textareaContent(text) : undefined;
  if (content === undefined) return deserializer.deserialize(text);
  // Most servers leave the JSON as it is, and then an entity in it is part of a result.
  try {
    return deserializer.deserialize(content);
  } catch {
    return deserializer.deserialize(decodeEntities(content));
  }
}

/** One message or an array of them, bare or in a textarea. Throws a `ProtocolError`. */
export function readMessages(text: string, deserializer: Serializer): Message[] {
  let messages: unknown[];
  try {
    messages = [parse(text, deserializer)].flat();
  } catch (cause) {
    throw new ProtocolError(`unreadable reply ${excerpt(text)}: ${messageOf(cause)}`, { cause });
  }
  if (messages.every(isRecord)) return messages;
  throw new ProtocolError(`the reply ${excerpt(text)} holds no Ext.Direct messages`);
}

export function isException({ type }: Message): boolean {
  return type === "exception";
}

/** Its `data` is the whole exception, with `where` and whatever else the server added. */
export function remoteError(exception: Message): RemoteError {
  const { message, code } = exception;
  return new RemoteError(typeof message === "string" ? message : "the server sent an exception", {
    code: typeof code === "string" || typeof code === "number" ? code : undefined,
    data: exception,
  });
}

export function eventsIn(messages: Message[]): DirectEvent[] {
  return messages.flatMap(({ type, name, data }) =>
    type === "event" && typeof name === "string" && name !== NO_EVENT ? [{ name, data }] : [],
  );
}

/** The result of one call. Throws a `RemoteError` for its exception, or a `ProtocolError`. */
export function resultIn(messages: Message[], tid: number): unknown {
  const reply =
    // Some servers answer in any order, and give the tid of a form back as a string.
    messages.find((message) => message.tid === tid || message.tid === String(tid)) ??
    // A server that could not read the request has no tid to give.
    messages.find((message) => isException(message) && (message.tid ?? null) === null);
  if (!reply) throw new ProtocolError(`the reply has no answer to call ${tid}`);
  if (isException(reply)) throw remoteError(reply);
  return reply.result;
}
