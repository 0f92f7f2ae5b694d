// What every gateway does with a request, whatever carried it here.

import type { Api } from "../api/api.js";
import { type Config, configOver } from "../config.js";
import { Refusal } from "../faults.js";
import { isThenable } from "../maybe-promise.js";
import { report } from "../report.js";
import { toAscii } from "../serializer.js";
import { type Environment, RequestEnvironment } from "../server/environment.js";
import { Exception } from "../server/exception.js";
import { readBody } from "./body.js";
import type { Incoming, Outgoing } from "./exchange.js";
import { callOf, type Form, fieldOf, isForm, readForm } from "./form.js";
import { checkGatewayOptions, type GatewayOptions, isBasePath } from "./gateway-options.js";
import { charsetOf, type Header, parseHeader, toResponseHeaders } from "./headers.js";
import { corsHeaders, isAllowedOrigin, isCrossOrigin } from "./origins.js";
import { decodeBody } from "./text.js";
import { wrapInTextarea } from "./textarea.js";
import type { OpenSpool } from "./uploads.js";

/** The declaration, the router, or the event provider. */
export type EntryPoint = "api" | "router" | "poll";

const JSON_TYPE = "application/json; charset=utf-8";
const SCRIPT_TYPE = "application/javascript; charset=utf-8";
const NO_SNIFFING: Header = ["x-content-type-options", "nosniff"];
const NO_CACHING: Header = ["cache-control", "no-store"];

const PATH_OPTIONS = [
  ["router", "routerPath"],
  ["api", "apiPath"],
  ["poll", "pollPath"],
] as const;

const HTTP_METHODS: Record<EntryPoint, readonly string[]> = {
  api: ["GET", "HEAD", "POST", "OPTIONS"],
  router: ["POST", "OPTIONS"],
  poll: ["GET", "POST", "OPTIONS"],
};

export function plainText(status: number, message: string, headers: Header[] = []): Outgoing {
  const others = headers.filter(([name]) => name !== "content-type");
  const type: Header = ["content-type", "text/plain; charset=utf-8"];
  return { status, headers: [...others, type, NO_SNIFFING], body: `${message}\n` };
}

export const notFound = () => plainText(404, "there is no Ext.Direct entry point at this path");

function hasHeader(headers: Header[], wanted: string): boolean {
  return headers.some(([name]) => name === wanted);
}

function ok(body: string, type: string, headers: Header[]): Outgoing {
  if (!hasHeader(headers, "content-type")) headers.push(["content-type", type]);
  return { status: 200, headers, body };
}

/** For GET requests, whose answers differ by user and by time. */
function okButPrivate(body: string, type: string, headers: Header[]): Outgoing {
  if (!hasHeader(headers, "cache-control")) headers.push(NO_CACHING);
  return ok(body, type, [...headers, NO_SNIFFING]);
}

function formReply(form: Form, json: string, headers: Header[]): Outgoing {
  if (fieldOf(form, "extUpload")?.toLowerCase() !== "true") return ok(json, JSON_TYPE, headers);
  const others = headers.filter(([name]) => name !== "content-type");
  return ok(wrapInTextarea(json), "text/html; charset=utf-8", others);
}

export class Gateway {
  readonly config: Config;
  readonly #api: Api;
  readonly #options: GatewayOptions;
  readonly #headers: Header[];
  readonly #openSpool: OpenSpool;
  /** The path in each configured URL, because parsing one is slow. */
  readonly #pathnames = new Map<string, string>();

  constructor(api: Api, options: GatewayOptions, openSpool: OpenSpool, caller: string) {
    checkGatewayOptions(api, options, caller);
    const { config, headers = {} } = options;
    this.config = configOver(api.config, config);
    this.#api = api;
    this.#options = { ...options };
    this.#headers = toResponseHeaders(headers, caller);
    this.#openSpool = openSpool;
  }

  /** `path` is as it was sent, with its escapes. */
  entryPointAt(path: string): EntryPoint | undefined {
    for (const [entryPoint, option] of PATH_OPTIONS) {
      if (path === this.#pathnameOf(this.#options[option] ?? this.config[option]))
        return entryPoint;
    }
    return undefined;
  }

  /** Never rejects. Any upload is gone by the time that it resolves. */
  async respond(entryPoint: EntryPoint, incoming: Incoming): Promise<Outgoing> {
    const headers = [...this.#headers];
    try {
      this.#admit(entryPoint, incoming, headers);
      if (incoming.method === "OPTIONS") return { status: 204, headers, body: "" };
      if (entryPoint === "api") return await this.#declare(incoming, headers);

      const type = parseHeader(incoming.header("content-type"));
      if (incoming.method === "POST" && isForm(type)) {
        const form = await readForm(incoming, type, this.config, this.#openSpool);
        const env = new RequestEnvironment(incoming, headers, form.fields);
        return await this.#answerForm(entryPoint, form, env, headers).finally(form.dispose);
      }

      const env = new RequestEnvironment(incoming, headers);
      if (entryPoint === "poll") return await this.#poll(env, headers);
      const text = decodeBody(await readBody(incoming, this.config), charsetOf(type));
      const reply = this.#router().route(text, env);
      return ok(isThenable(reply) ? await reply : reply, JSON_TYPE, headers);
    } catch (error) {
      if (error instanceof Refusal) return plainText(error.status, error.message, headers);
      report(this.config, error);
      return plainText(500, "the server failed", headers);
    }
  }

  #pathnameOf(url: string): string {
    let pathname = this.#pathnames.get(url);
    if (pathname === undefined) {
      pathname = new URL(url, "http://host.invalid").pathname;
      this.#pathnames.set(url, pathname);
    }
    return pathname;
  }

  /** Throws a `Refusal` for what the headers alone rule out. */
  #admit(entryPoint: EntryPoint, incoming: Incoming, headers: Header[]): void {
    const origin = incoming.header("origin");
    if (origin !== undefined && isAllowedOrigin(origin, this.config)) {
      headers.push(...corsHeaders(incoming, origin));
    } else if (entryPoint !== "api" && isCrossOrigin(incoming, origin)) {
      throw new Refusal(403, "requests from other origins are refused (allowedOrigins)");
    }

    const methods = HTTP_METHODS[entryPoint];
    if (!methods.includes(incoming.method)) {
      headers.push(["allow", methods.join(", ")]);
      throw new Refusal(405, `this path does not take ${incoming.method} requests`);
    }
    const encoding = incoming.header("content-encoding");
    if (encoding && encoding.toLowerCase() !== "identity") {
      throw new Refusal(415, "compressed requests are not supported");
    }
  }

  async #declare(incoming: Incoming, headers: Header[]): Promise<Outgoing> {
    const env = new RequestEnvironment(incoming, headers);
    const given = this.#options.basePath ?? incoming.mountPath;
    const prefix = (typeof given === "function" ? given(env) : given) ?? "";
    if (!isBasePath(prefix)) throw new Refusal(400, "the prefix of this request is not a path");
    const basePath = prefix.replace(/\/$/, "");
    const script = await this.#api.getRemotingApi({ env, config: this.config, basePath });
    return okButPrivate(script, SCRIPT_TYPE, headers);
  }

  async #poll(env: Environment, headers: Header[]): Promise<Outgoing> {
    const { config } = this;
    const events = await new config.eventproviderClass({ api: this.#api, config }).poll(env);
    return okButPrivate(events, JSON_TYPE, headers);
  }

  #router() {
    const { config } = this;
    return new config.routerClass({ api: this.#api, config });
  }

  async #answerForm(entryPoint: EntryPoint, form: Form, env: Environment, headers: Header[]) {
    const call = callOf(form);
    if (form.refusal) {
      // Ext JS never calls back after an exception without a tid, but does after an HTTP failure.
      if (entryPoint === "poll" || call.tid === null) throw form.refusal;
      const exception = new Exception({ call, error: form.refusal, verbose: true });
      return formReply(form, toAscii(JSON.stringify(exception)), headers);
    }
    if (entryPoint === "poll") return this.#poll(env, headers);

    // With `enableUrlEncode`, Ext JS sends its JSON in this field.
    const input = call.action === null ? fieldOf(form, "data") : call;
    if (input === undefined) {
      throw new Refusal(400, "a form needs extAction, and JSON needs the type application/json");
    }
    return formReply(form, await this.#router().route(input, env), headers);
  }
}
