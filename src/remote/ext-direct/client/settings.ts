// Checks the options of `connect()`, and fills in their defaults.

import {
  checkFiniteInterval,
  checkFunction,
  wrongType,
  wrongValue,
} from "../../../common/arguments.js";
import { warnOfUnknownKeys } from "../../../common/option-keys.js";
import { DEFAULT_MAX_MESSAGE_BYTES, limitOption } from "../../wire/limits.js";
import { Api } from "../api/api.js";
import { checkOrigins, checkRecord, optional } from "../checks.js";
import { type Config, configOver } from "../config.js";
import { fetchHandler } from "../http/fetch-handler.js";
import type { OpenSpool } from "../http/uploads.js";
import { declarationUrl } from "./address.js";
import type { OpenPath } from "./form.js";
import {
  type BatchOptions,
  CLIENT_KEYS,
  type ClientOptions,
  CONFIG_SHORTHANDS,
  checkRequestOptions,
} from "./options.js";
import type { Transport } from "./transport.js";

/** What differs between runtimes with files and those without. */
export interface Platform {
  readonly openPath: OpenPath;
  readonly openSpool: OpenSpool;
  /** What `fetch` needs so as not to keep a copy of an upload. */
  readonly uploadParams: RequestInit;
}

/** No such name can exist, so no request to it can leave by mistake. */
const IN_PROCESS_URL = "http://in-process.invalid/";

function toBatchOptions(batch: ClientOptions["batch"]): BatchOptions | undefined {
  if (batch === undefined || typeof batch === "boolean") return batch ? {} : undefined;
  checkRecord(batch, "connect: batch");
  warnOfUnknownKeys(batch, ["delay", "maxLength"], "connect: batch");
  optional(checkFiniteInterval)(batch.delay, "connect: batch.delay");
  limitOption(batch.maxLength, 1, "connect: batch.maxLength");
  return { ...batch };
}

function toTransport(given: ClientOptions["transport"]): Transport | undefined {
  if (given === undefined) return undefined;
  // Browsers refuse to run their `fetch` as another object's method.
  if (typeof given === "function") return { fetch: (url, init) => given(url, init) };
  if (typeof given?.fetch === "function") return given;
  throw wrongType("connect: transport", "a function like fetch, or an object with one", given);
}

function configOf(options: ClientOptions): Config {
  const config = configOver(options.api?.config, options.config);
  const given = CONFIG_SHORTHANDS.filter((name) => options[name] !== undefined);
  if (given.length === 0) return config;
  return configOver(config, Object.fromEntries(given.map((name) => [name, options[name]])));
}

function inProcess(api: Api, config: Config, { openSpool }: Platform): Transport {
  const handler = fetchHandler(api, { config }, openSpool);
  return { fetch: (url, init) => handler(new Request(url, init)) };
}

export function toSettings(options: ClientOptions, platform: Platform) {
  checkRequestOptions(options, "connect", CLIENT_KEYS);
  const { api, trustedOrigins = [], metadataField = "metadata", onEvent } = options;
  if (api !== undefined && !(api instanceof Api)) throw wrongType("connect: api", "an Api", api);
  checkOrigins(trustedOrigins, "connect: trustedOrigins");
  optional(checkFunction)(onEvent, "connect: onEvent");
  if (metadataField !== "metadata" && metadataField !== "extMetadata") {
    throw wrongValue("connect: metadataField", '"metadata" or "extMetadata"', metadataField);
  }

  const config = configOf(options);
  const address = declarationUrl(options, config);
  if (!address && !api) throw new TypeError("connect: one of url, host and api is needed");
  // Paths that are whole URLs name a server by themselves.
  const url = address ?? new URL(config.apiPath, new URL(config.routerPath, IN_PROCESS_URL));
  const transport = toTransport(options.transport);
  const isInProcess = api && !transport && url.href.startsWith(IN_PROCESS_URL);
  const maxBytes = limitOption(
    options.maxMessageBytes,
    DEFAULT_MAX_MESSAGE_BYTES,
    "connect: maxMessageBytes",
  );
  return {
    platform,
    config,
    url,
    metadataField,
    onEvent,
    batch: toBatchOptions(options.batch),
    trustedOrigins: new Set([url.origin, ...trustedOrigins]),
    maxMessageBytes: maxBytes,
    transport:
      transport ?? (isInProcess ? inProcess(api, config, platform) : new config.transportClass()),
    /** In this process, the declaration is asked for like any other, so that it sees the cookies. */
    localApi: isInProcess ? undefined : api,
  };
}

export type Settings = ReturnType<typeof toSettings>;
