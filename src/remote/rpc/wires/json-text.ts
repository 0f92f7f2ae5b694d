import { builtInKind, hasToJson } from "../../wire/codecs/containers.js";
import { checkJsonCost } from "../../wire/codecs/json-cost.js";
import { ProtocolError } from "../../wire/errors.js";
import { messageTooLarge } from "../../wire/limits.js";
import { decodeUtf8, exceedsUtf8Bytes } from "../../wire/utf8.js";
import type { Settings } from "../options.js";
import type { Format } from "./json-rpc.js";

const BYTE_ORDER_MARK = 0xfeff;

/** `JSON.stringify` would turn these into null, `{}` or worse, and say nothing. */
function describeLost(value: unknown): string | undefined {
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) {
    return 'binary data, which JSON cannot carry: use the "cbor" wire';
  }
  if (hasToJson(Object(value))) return undefined;
  const kind = typeof value === "number" ? String(value) : `of type ${builtInKind(Object(value))}`;
  return `${kind}, which JSON cannot carry`;
}

/** Whatever is in a template has been checked, so a number is finite. */
function stringify(value: unknown): string {
  return typeof value === "number" ? `${value}` : (JSON.stringify(value) ?? "null");
}

export function jsonFormat(settings: Settings): Format {
  const { maxMessageBytes } = settings;

  function checked(text: string): string {
    if (exceedsUtf8Bytes(text, maxMessageBytes)) throw messageTooLarge(undefined, maxMessageBytes);
    return text;
  }

  return {
    framing: "lines",
    describeLost,
    encode: (message) => checked(JSON.stringify(message)),
    encodeRequest(id, method, params) {
      const head = `{"jsonrpc":"2.0","id":${id},"method":${JSON.stringify(method)}`;
      return checked(`${head},"params":${JSON.stringify(params)}}`);
    },
    encodeResult: (id, result) =>
      checked(`{"jsonrpc":"2.0","id":${stringify(id)},"result":${stringify(result)}}`),
    join: (payloads) => `[${payloads.join(",")}]`,
    decode(payload) {
      let text = typeof payload === "string" ? payload : decodeUtf8(payload);
      if (text.charCodeAt(0) === BYTE_ORDER_MARK) text = text.slice(1);
      if (text === "") return undefined;
      checkJsonCost(text, settings);
      try {
        return JSON.parse(text);
      } catch (cause) {
        if (text.trim() === "") return undefined;
        throw new ProtocolError(`a message is not JSON: ${(cause as Error).message}`, { cause });
      }
    },
  };
}
