// The default, the parent and the check of each option that every `Config` has.

import {
  checkBoolean,
  checkFiniteInterval,
  checkFunction,
  checkInteger,
  checkLimit,
  checkString,
  wrongType,
  wrongValue,
} from "../../common/arguments.js";
import { Action } from "./api/action.js";
import { Hook } from "./api/hook.js";
import { Method } from "./api/method.js";
import { checkOrigins, checkRecord, optional } from "./checks.js";
import { ClientApi } from "./client/client-api.js";
import { FetchTransport } from "./client/transport.js";
import type { OptionDefinition } from "./config.js";
import type { ConfigValues } from "./config-values.js";
import { isCharset } from "./http/text.js";
import type { CallId } from "./protocol.js";
import { type JsonOptions, Serializer } from "./serializer.js";
import { EventProvider } from "./server/event-provider.js";
import { Exception } from "./server/exception.js";
import { PollRequest } from "./server/poll-request.js";
import { DirectRequest } from "./server/request.js";
import { Router } from "./server/router.js";

const MIB = 1024 * 1024;
const MAX_RETRIES = 2 ** 31 - 1;
const VARIABLE = /^[A-Za-z_$][\w$]*(\.[A-Za-z_$][\w$]*)*$/;

function checkClass(value: unknown, name: string): void {
  if (typeof value !== "function" || !value.prototype) throw wrongType(name, "a class", value);
}

/** These names are written into a script as they are. */
function checkVariable(value: unknown, name: string): void {
  checkString(value, name);
  if (!VARIABLE.test(value)) throw wrongValue(name, 'a variable such as "App.API"', value);
}

export function checkPath(value: unknown, name: string): void {
  checkString(value, name);
  if (value === "" || !URL.canParse(value, "http://host.invalid")) {
    throw wrongValue(name, "a path or a URL", value);
  }
}

function checkJsonOptions(value: unknown, name: string): void {
  checkRecord(value, name);
  const { replacer, reviver, space, ...others } = value as JsonOptions;
  optional(checkFunction)(replacer, `${name}.replacer`);
  optional(checkFunction)(reviver, `${name}.reviver`);
  if (typeof space !== "string") optional(checkLimit)(space || undefined, `${name}.space`);
  const [other] = Object.keys(others);
  if (other) throw wrongValue(`${name}: a key`, "replacer, reviver or space", other);
}

function checkCharset(value: unknown, name: string): void {
  checkString(value, name);
  if (!isCharset(value)) throw wrongValue(name, 'a charset such as "windows-1252"', value);
}

function checkAllowedOrigins(value: unknown, name: string): void {
  if (typeof value !== "function") checkOrigins(value, name);
}

function logError(error: unknown, call?: CallId): void {
  console.error(
    `Ext.Direct: ${call ? `${call.action}.${call.method}` : "a request"} failed:`,
    error,
  );
}

const flag = { default: false, check: checkBoolean };
const debugFlag = { fallback: "debug", check: optional(checkBoolean) };
const jsonOptions = { fallback: "jsonOptions", check: optional(checkJsonOptions) };
const aClass = (stock: unknown) => ({ default: stock, check: checkClass });
const classLike = (fallback: keyof ConfigValues) => ({ fallback, check: checkClass });
const limit = (most: number) => ({ default: most, check: checkLimit });

export const STOCK_OPTIONS: Record<keyof ConfigValues, OptionDefinition> = {
  apiActionClass: aClass(Action),
  apiMethodClass: aClass(Method),
  apiHookClass: aClass(Hook),
  apiFullActionNames: flag,

  debug: flag,
  debugApi: debugFlag,
  debugEventprovider: debugFlag,
  debugSerialize: debugFlag,
  debugDeserialize: debugFlag,
  debugRequest: debugFlag,
  debugRouter: debugFlag,
  verboseExceptions: flag,

  exceptionClass: aClass(Exception),
  exceptionClassSerialize: classLike("exceptionClass"),
  exceptionClassDeserialize: classLike("exceptionClass"),
  exceptionClassRequest: classLike("exceptionClass"),
  requestClass: aClass(DirectRequest),
  requestClassDeserialize: classLike("requestClass"),
  requestClassEventprovider: aClass(PollRequest),
  serializerClass: aClass(Serializer),
  serializerClassApi: classLike("serializerClass"),
  serializerClassEventprovider: classLike("serializerClass"),
  serializerClassRouter: classLike("serializerClass"),
  deserializerClass: aClass(Serializer),
  deserializerClassRouter: classLike("deserializerClass"),
  routerClass: aClass(Router),
  eventproviderClass: aClass(EventProvider),
  apiClassClient: aClass(ClientApi),
  transportClass: aClass(FetchTransport),

  jsonOptions: { check: checkJsonOptions },
  jsonOptionsSerialize: jsonOptions,
  jsonOptionsDeserialize: jsonOptions,

  apiPath: { default: "/extdirectapi", check: checkPath },
  routerPath: { default: "/extdirectrouter", check: checkPath },
  pollPath: { default: "/extdirectevents", check: checkPath },
  remotingVar: { default: "Ext.app.REMOTING_API", check: checkVariable },
  pollingVar: { default: "Ext.app.POLLING_API", check: checkVariable },
  namespace: { default: "", check: checkString },
  autoConnect: flag,
  noPolling: flag,
  maxRetries: { check: (value, name) => checkInteger(value, MAX_RETRIES, name) },
  timeout: { check: checkFiniteInterval },

  allowedOrigins: { default: Object.freeze([]), check: checkAllowedOrigins },
  sequentialBatches: flag,
  formCharset: { default: "utf-8", check: checkCharset },
  uploadDir: { check: checkString },
  onError: { default: logError, check: checkFunction },

  maxBodyBytes: limit(4 * MIB),
  maxUploadBytes: limit(64 * MIB),
  maxBatchLength: limit(1000),
  maxDepth: limit(128),
  maxFields: limit(1000),
  maxFiles: limit(32),
  maxMemoryBytes: { check: checkLimit },
  maxWork: { check: checkLimit },
};
