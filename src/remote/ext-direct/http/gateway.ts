// What every gateway does with a request, whatever carried it here.

import { isThenable } from "../../../common/thenable.js";
import { corsHeaders } from "../../wire/http/cors.js";
import type { Incoming, Outgoing } from "../../wire/http/exchange.js";
import { charsetOf, type Header, parseHeader } from "../../wire/http/headers.js";
import { plainText } from "../../wire/http/responses.js";
import type { Api } from "../api/api.js";
import { type Config, configOver } from "../config.js";
import { Refusal } from "../faults.js";
import { andThen, type MaybePromise } from "../maybe-promise.js";
import { report } from "../report.js";
import { toAscii } from "../serializer.js";
import { type Environment, RequestEnvironment } from "../server/environment.js";
import { createException } from "../server/exception.js";
import { readBody } from "./body.js";
import { callOf, type Form, fieldOf, isForm, readForm } from "./form.js";
import { checkGatewayOptions, type GatewayOptions, isBasePath } from "./gateway-options.js";
import { toResponseHeaders } from "./headers.js";
import { isAllowedOrigin, isCrossOrigin } from "./origins.js";
import { formReply, JSON_TYPE, ok, okButPrivate, SCRIPT_TYPE } from "./responses.js";
import { decodeBody } from "./text.js";
import type { OpenSpool } from "./uploads.js";

/** The declaration, the router, or the event provider. */
export type EntryPoint = "api" | "router" | "poll";

const PATH_OPTIONS = [
  { entryPoint: "router", option: "routerPath" },
  { entryPoint: "api", option: "apiPath" },
  { entryPoint: "poll", option: "pollPath" },
] as const;

const HTTP_METHODS: Record<EntryPoint, readonly string[]> = {
  api: ["GET", "HEAD", "POST", "OPTIONS"],
  router: ["POST", "OPTIONS"],
  poll: ["GET", "POST", "OPTIONS"],
};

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
    for (const { entryPoint, option } of PATH_OPTIONS) {
      const url = this.#options[option] ?? this.config[option];
      if (path === url || path === this.#pathnameOf(url)) return entryPoint;
    }
    return undefined;
  }

  /**
   * Never fails, and leaves no upload behind. It answers at once if the body is there and the
   * methods are synchronous, since promises would be a good part of such a call's cost.
   */
  respond(entryPoint: EntryPoint, incoming: Incoming): MaybePromise<Outgoing> {
    const headers = [...this.#headers];
    try {
      const outgoing = this.#answer(entryPoint, incoming, headers);
      if (!isThenable(outgoing)) return outgoing;
      return outgoing.then(undefined, (error) => this.#failure(error, headers));
    } catch (error) {
      return this.#failure(error, headers);
    }
  }

  #answer(entryPoint: EntryPoint, incoming: Incoming, headers: Header[]): MaybePromise<Outgoing> {
    this.#admit(entryPoint, incoming, headers);
    if (incoming.method === "OPTIONS") return { status: 204, headers, body: "" };
    if (entryPoint === "api") return this.#declare(incoming, headers);

    const type = parseHeader(incoming.header("content-type"));
    if (incoming.method === "POST" && isForm(type)) {
      return readForm(incoming, type, this.config, this.#openSpool).then((form) => {
        const env = new RequestEnvironment(incoming, headers, form.fields);
        return this.#answerForm(entryPoint, form, env, headers).finally(form.dispose);
      });
    }

    const env = new RequestEnvironment(incoming, headers);
    if (entryPoint === "poll") return this.#poll(env, headers);
    const reply = andThen(readBody(incoming, this.config.maxBodyBytes), (body) =>
      this.#router().route(decodeBody(body, charsetOf(type)), env),
    );
    return andThen(reply, (json) => ok(json, JSON_TYPE, headers));
  }

  #failure(error: unknown, headers: Header[]): Outgoing {
    if (error instanceof Refusal) return plainText(error.status, error.message, headers);
    report(this.config, error);
    return plainText(500, "the server failed", headers);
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
      const options = { call, error: form.refusal, verbose: true };
      const exception = createException(this.config, "Deserialize", options);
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
