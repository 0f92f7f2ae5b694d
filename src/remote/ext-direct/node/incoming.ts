import { parseHeader } from "../../wire/http/headers.js";
import { NodeIncoming, type NodeRequest } from "../../wire/http/node.js";
import { isRecord } from "../checks.js";

function writeOut({ body = "", headers }: NodeRequest): Uint8Array {
  if (body instanceof Uint8Array) return body;
  if (typeof body === "string") return Buffer.from(body);
  const isUrlencoded = /urlencoded/i.test(headers["content-type"] ?? "") && isRecord(body);
  if (!isUrlencoded) return Buffer.from(JSON.stringify(body));
  const textOf = (value: unknown) => (typeof value === "string" ? value : JSON.stringify(value));
  const fields = Object.entries(body).flatMap(([name, values]) =>
    [values].flat().map((value) => [name, textOf(value)]),
  );
  return Buffer.from(String(new URLSearchParams(fields)));
}

/** A request whose body some middleware has parsed already. It is written out again, on demand. */
export class ParsedIncoming extends NodeIncoming {
  override header(name: string): string | undefined {
    if (name === "content-encoding") return undefined;
    const value = super.header(name);
    const isDecoded = name === "content-type" && !(this.native.body instanceof Uint8Array);
    return isDecoded ? `${parseHeader(value).value}; charset=utf-8` : value;
  }

  override *chunks(): Generator<Uint8Array> {
    yield writeOut(this.native);
  }
}
