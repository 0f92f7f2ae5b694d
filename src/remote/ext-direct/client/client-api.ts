import { ProtocolError } from "../../wire/errors.js";
import { isRecord } from "../checks.js";
import type { MethodDeclaration, ProviderDeclaration, Signature } from "../protocol.js";

/** Some servers write numbers as strings. */
function toCount(value: unknown): number | undefined {
  const count = typeof value === "string" && value !== "" ? Number(value) : value;
  return typeof count === "number" && count >= 0 ? count : undefined;
}

/** As in Ext JS, `len` beats `params`. A list with no names lets every name through. */
function readSignature({ len, params, strict }: Record<string, unknown>): Signature {
  const count = toCount(len);
  if (count !== undefined) return { len: count };
  const names = (Array.isArray(params) ? params : [])
    .map((param: unknown) => (isRecord(param) ? param.name : param))
    .filter((name) => typeof name === "string");
  return strict === false || names.length === 0
    ? { params: names, strict: false }
    : { params: names };
}

function readMethod(entry: unknown): MethodDeclaration[] {
  if (!isRecord(entry) || typeof entry.name !== "string") return [];
  const method: MethodDeclaration = {
    name: entry.name,
    ...(entry.formHandler ? { formHandler: true } : readSignature(entry)),
    ...(isRecord(entry.metadata) && { metadata: readSignature(entry.metadata) }),
    ...(entry.batched === false && { batched: false }),
  };
  return [method];
}

/** One provider of a server, as a client has read it. Subclass it through `apiClassClient`. */
export class ClientApi {
  /** Which kind of provider it is. */
  readonly type: "remoting" | "polling";
  /** Absolute. */
  readonly url: string;
  /** What tells it from others of its type, if the server gave it one. */
  readonly id: string | undefined;
  /** The namespace that the server declares, if any. */
  readonly namespace: string | undefined;
  /** In seconds. */
  readonly timeout: number | undefined;
  /** The most calls in a batch, if the server says. */
  readonly bufferLimit: number | undefined;
  /** The methods of each action. Empty for a polling provider. */
  readonly actions: Readonly<Record<string, readonly MethodDeclaration[]>>;
  /** As the server sent it. */
  readonly declaration: ProviderDeclaration;

  /**
   * Throws a `ProtocolError` unless the declared `url` is, or leads from `baseUrl` to, an HTTP URL,
   * and for an `id` that is an object.
   */
  constructor({
    declaration,
    baseUrl,
  }: {
    /** One provider, as the server sent it. */
    declaration: ProviderDeclaration;
    /** What a relative `url` in the declaration is resolved against. */
    baseUrl: string;
  }) {
    const { type, url, id, namespace, actions = {} } = declaration;
    const resolved = typeof url === "string" && URL.canParse(url, baseUrl) && new URL(url, baseUrl);
    if (!resolved || !/^https?:$/.test(resolved.protocol)) {
      const found = url === undefined ? "no literal text" : JSON.stringify(url);
      throw new ProtocolError(`the url of a ${type} provider must be an HTTP URL, got ${found}`);
    }
    if (typeof id === "object" && id !== null) {
      const found = Array.isArray(id) ? "an array" : "an object";
      throw new ProtocolError(
        `the id of a ${type} provider must be text or a number, got ${found}`,
      );
    }
    this.type = type;
    this.url = resolved.href;
    this.id = id === undefined || id === null ? undefined : String(id);
    this.namespace = typeof namespace === "string" ? namespace : undefined;
    this.timeout = (toCount(declaration.timeout) ?? 0) / 1000 || undefined;
    this.bufferLimit = toCount(declaration.bufferLimit) || undefined;
    this.actions = Object.fromEntries(
      Object.entries(actions ?? {}).map(([name, methods]) => [
        name,
        Array.isArray(methods) ? methods.flatMap(readMethod) : [],
      ]),
    );
    this.declaration = declaration;
  }

  /** The method of this name, if the provider has one. */
  getMethod(action: string, method: string): MethodDeclaration | undefined {
    if (!Object.hasOwn(this.actions, action)) return undefined;
    return this.actions[action]?.find(({ name }) => name === method);
  }
}
