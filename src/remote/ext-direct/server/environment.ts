import { checkString } from "../../../common/arguments.js";
import type { Incoming } from "../../wire/http/exchange.js";
import type { Header } from "../../wire/http/headers.js";
import { parseCookies } from "../http/cookies.js";
import { checkResponseHeader } from "../http/headers.js";
import { decodeHeader } from "../http/text.js";
import { type Field, parseQuery } from "../http/urlencoded.js";

/** The HTTP request that a call came in. The calls of a batch share one. */
export interface Environment {
  /** The gateway's own request: a `Request`, Node's `IncomingMessage`, or the CGI variables. */
  readonly request: unknown;
  /** For hooks to leave values in, such as the user. */
  readonly locals: Record<string, unknown>;
  /** The names of the form's fields and of the query's parameters. */
  param(): string[];
  /** The first value of a form's field, or else of a query's parameter. */
  param(name: string): string | undefined;
  /** The names of the cookies. */
  cookie(): string[];
  /** The value of a cookie, percent-decoded. */
  cookie(name: string): string | undefined;
  /** The names of the headers, in lower case. */
  http(): string[];
  /** The value of a header. `X-Test`, `x_test` and `HTTP_X_TEST` name the same one. */
  http(name: string): string | undefined;
  /** Adds a header to the response, such as `Set-Cookie`. Throws for text that no header can hold. */
  addHeader(name: string, value: string): void;
}

/** Everything is parsed on first use, because most calls use none of it. */
export class RequestEnvironment implements Environment {
  readonly #incoming: Incoming;
  readonly #responseHeaders: Header[];
  readonly #fields: readonly Field[] | undefined;
  #params: Field[] | undefined;
  #cookies: Map<string, string> | undefined;
  #locals: Record<string, unknown> | undefined;

  constructor(incoming: Incoming, responseHeaders: Header[], fields?: readonly Field[]) {
    this.#incoming = incoming;
    this.#responseHeaders = responseHeaders;
    this.#fields = fields;
  }

  get request(): unknown {
    return this.#incoming.native;
  }

  get locals(): Record<string, unknown> {
    this.#locals ??= {};
    return this.#locals;
  }

  param(): string[];
  param(name: string): string | undefined;
  param(name?: string): string[] | string | undefined {
    this.#params ??= [...(this.#fields ?? []), ...parseQuery(this.#incoming.query)];
    if (name === undefined) return [...new Set(this.#params.map(([key]) => key))];
    return this.#params.find(([key]) => key === name)?.[1];
  }

  cookie(): string[];
  cookie(name: string): string | undefined;
  cookie(name?: string): string[] | string | undefined {
    this.#cookies ??= parseCookies(this.#incoming.header("cookie"));
    return name === undefined ? [...this.#cookies.keys()] : this.#cookies.get(name);
  }

  http(): string[];
  http(name: string): string | undefined;
  http(name?: string): string[] | string | undefined {
    const names = this.#incoming.headerNames();
    if (name === undefined) return names;
    checkString(name, "http: name");
    const lowerCased = name.toLowerCase();
    const spellings = [lowerCased.replace(/^http_/, "").replaceAll("_", "-"), lowerCased];
    const found = spellings.find((spelling) => names.includes(spelling));
    const value = found && this.#incoming.header(found);
    return value && decodeHeader(value);
  }

  addHeader(name: string, value: string): void {
    this.#responseHeaders.push(checkResponseHeader(name, value, "addHeader"));
  }
}
