import { checkAbortSignal, checkInterval } from "../../../common/arguments.js";
import { keysOf, warnOfUnknownKeys } from "../../../common/option-keys.js";
import type { LoopOption } from "../../wire/loop-lease.js";
import type { Api } from "../api/api.js";
import { checkNotCollection, checkRecord, optional } from "../checks.js";
import type { Config } from "../config.js";
import type { ConfigOptions } from "../config-values.js";
import type { DirectEvent } from "../protocol.js";
import type { Transport } from "./transport.js";

/** A store that keeps the cookies that servers set. That of `tough-cookie` is one. */
export interface CookieJar {
  /** The value of the `Cookie` header for a request. */
  getCookieString(url: string): string | Promise<string>;
  /** Takes one `Set-Cookie` header of a reply. */
  setCookie(cookie: string, url: string): unknown;
}

/** What a client takes for all of its requests, and each request for itself. */
export interface RequestOptions {
  /** Seconds. Default: that of the client, or else what the server declares, or else 60. */
  timeout?: number | undefined;
  /** Values by name, or a jar. A request's are added to the client's. Not in browsers. */
  cookies?: Readonly<Record<string, string>> | CookieJar | undefined;
  /** A request's are added to the client's. */
  headers?: Readonly<Record<string, string>> | undefined;
  /** Passed on to the transport, as in `{ credentials: "include" }`. */
  httpParams?: Readonly<Record<string, unknown>> | undefined;
  /** Makes the wait reject with the signal's reason. The method may run all the same. */
  signal?: AbortSignal | undefined;
}

/** How calls are merged into one request. */
export interface BatchOptions {
  /** Seconds to wait for more calls. Default: 0, which merges the calls made together. */
  delay?: number | undefined;
  /** The most calls in a request. Default: the server's `bufferLimit`, or else 100. */
  maxLength?: number | undefined;
}

/** Options of a `Config` that `connect()` also takes by themselves. */
export const CONFIG_SHORTHANDS = [
  "apiPath",
  "routerPath",
  "pollPath",
  "remotingVar",
  "pollingVar",
] as const;

type ConfigShorthands = Pick<ConfigOptions, (typeof CONFIG_SHORTHANDS)[number]>;

/** The options of `ExtDirectClient.connect()`. Its `signal` applies to connecting alone. */
export interface ClientOptions extends RequestOptions, LoopOption, ConfigShorthands {
  /** The URL of the declaration, or an origin alone, which gets `apiPath`. */
  url?: string | URL | undefined;
  /** In place of `url`. */
  host?: string | undefined;
  /** Default: that of `proto`. */
  port?: number | undefined;
  /** Default: `"http"`. */
  proto?: "http" | "https" | undefined;
  /** Stands in for the server's declaration. With no address, its methods run in this process. */
  api?: Api | undefined;
  /** Default: that of `api`, or else a new one. */
  config?: Config | ConfigOptions | undefined;
  /** Default: a new `transportClass`. */
  transport?: Transport | Transport["fetch"] | undefined;
  /** Merges calls into fewer requests. Default: false. */
  batch?: boolean | BatchOptions | undefined;
  /** Other origins that get `cookies` and `headers`, if the declaration sends calls there. */
  trustedOrigins?: readonly string[] | undefined;
  /** The field of a form that holds its metadata. Default: `"metadata"`. */
  metadataField?: "metadata" | "extMetadata" | undefined;
  /** The most bytes in a reply. Default: 64 MiB. */
  maxMessageBytes?: number | undefined;
  /** Hears of events that a server mixes into its replies to calls. */
  onEvent?: ((event: DirectEvent) => void) | undefined;
}

/** The argument of `call()`. */
export interface CallOptions extends RequestOptions {
  /** The action's name. */
  action: string;
  /** The method's name. */
  method: string;
  /** An array for an ordered method, and an object for a named one. */
  arg?: object | null | undefined;
  /** An array or an object, as the method declares. */
  metadata?: object | null | undefined;
}

/** A `Blob` or `File`, or on runtimes with files a path or a `file:` URL. */
export type FileSource = Blob | string | URL;

/** A file to send. By default its field is `"upload"`, and it has its own name. */
export type UploadSource =
  | FileSource
  | {
      /** What to send. */
      file: FileSource;
      /** The name of the form's field. Default: `"upload"`. */
      field?: string | undefined;
      /** The name that the server sees. Default: the file's own, or else `"blob"`. */
      filename?: string | undefined;
    };

/** The argument of `submit()` and `upload()`. */
export interface SubmitOptions extends CallOptions {
  /** The fields. An array repeats one, and an object is sent as JSON. */
  arg?: object | null | undefined;
  /** Files to send with the fields. */
  upload?: UploadSource | readonly UploadSource[] | undefined;
}

/** The argument of `poll()`. */
export interface PollOptions extends RequestOptions {
  /** Fields to post, like the `baseParams` of Ext JS. */
  params?: Readonly<Record<string, unknown>> | undefined;
  /** Polls only the provider with this id. Default: all of them. */
  id?: string | undefined;
}

/** The options of `subscribe()`. Its `signal` ends the subscription. */
export interface SubscribeOptions extends PollOptions {
  /** Seconds from the end of one poll to the next. Default: 3. */
  interval?: number | undefined;
  /** Hears of polls that fail and listeners that throw. Default: `onError` of the `Config`. */
  onError?: ((error: unknown) => void) | undefined;
}

const REQUEST_KEYS = {
  timeout: true,
  cookies: true,
  headers: true,
  httpParams: true,
  signal: true,
} as const;

/** @internal */
export const CLIENT_KEYS = keysOf<ClientOptions>({
  ...REQUEST_KEYS,
  loop: true,
  apiPath: true,
  routerPath: true,
  pollPath: true,
  remotingVar: true,
  pollingVar: true,
  url: true,
  host: true,
  port: true,
  proto: true,
  api: true,
  config: true,
  transport: true,
  batch: true,
  trustedOrigins: true,
  metadataField: true,
  maxMessageBytes: true,
  onEvent: true,
});

/** @internal */
export const CALL_KEYS = keysOf<SubmitOptions>({
  ...REQUEST_KEYS,
  action: true,
  method: true,
  arg: true,
  metadata: true,
  upload: true,
});

/** @internal */
export const POLL_KEYS = keysOf<SubscribeOptions>({
  ...REQUEST_KEYS,
  params: true,
  id: true,
  interval: true,
  onError: true,
});

export function isJar(cookies: RequestOptions["cookies"]): cookies is CookieJar {
  return typeof cookies?.getCookieString === "function";
}

export function checkRequestOptions(
  options: RequestOptions,
  caller: string,
  keys: readonly string[],
): void {
  checkRecord(options, `${caller}: options`);
  warnOfUnknownKeys(options, keys, `${caller}: options`);
  optional(checkInterval)(options.timeout, `${caller}: timeout`);
  optional(checkRecord)(options.cookies, `${caller}: cookies`);
  if (!isJar(options.cookies)) checkNotCollection(options.cookies, `${caller}: cookies`);
  optional(checkRecord)(options.headers, `${caller}: headers`);
  optional(checkRecord)(options.httpParams, `${caller}: httpParams`);
  optional(checkAbortSignal)(options.signal, `${caller}: signal`);
}
