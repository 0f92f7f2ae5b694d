import {
  checkBoolean,
  checkFunction,
  checkInteger,
  wrongNumber,
  wrongValue,
} from "../../../common/arguments.js";
import { checkName, checkNames, checkRecord, optional } from "../checks.js";
import type { Signature } from "../protocol.js";
import type { HookDefinitions } from "./hook.js";

/** More would not fit on the stack of every runtime. */
const MAX_LEN = 10_000;

/** These would otherwise pass for keys of the user's own, and do nothing. */
const PERL_NAMES = { env_arg: "envArg", upload_arg: "uploadArg", decode_params: "decodeParams" };

/** A method's code. It may be asynchronous. Its parameters hold whatever a client sent. */
export type Handler = (...args: never[]) => unknown;

/** The metadata that a method takes: `len` values, or those named in `params`. */
export interface MetadataDefinition {
  /** Makes it ordered, with this many values. */
  len?: number | undefined;
  /** Makes it named, and lists the names that are required. */
  params?: readonly string[] | undefined;
  /** `false` lets other names pass too. */
  strict?: boolean | undefined;
  /** Where the method gets it: a position, which an ordered method must give, or a key. */
  arg?: number | string | undefined;
}

/** A method. It has one of `len`, `params`, `formHandler` and `pollHandler`. */
export interface MethodDefinition extends HookDefinitions {
  /** Default: the function of this name in `package`. An API that only a client uses needs none. */
  handler?: Handler | undefined;
  /** The handler's `this`. Default: that of the action. */
  package?: object | undefined;
  /** Makes it an ordered method, which gets this many arguments. */
  len?: number | undefined;
  /** Makes it a named method, which gets one object with these keys. */
  params?: readonly string[] | undefined;
  /** `false` lets a named method get other keys too. Default: true, unless `params` is empty. */
  strict?: boolean | undefined;
  /** Makes it take forms. It gets one object with their fields. */
  formHandler?: boolean | undefined;
  /** Makes it run at each poll. It returns an event, an array of them, or nothing. */
  pollHandler?: boolean | undefined;
  /** Declares that calls carry metadata, and its shape. */
  metadata?: MetadataDefinition | undefined;
  /** Where it gets the `Environment`: a position for ordered and poll methods, or else a key. */
  envArg?: number | string | undefined;
  /** The key under which a form handler gets its files. Default: `"file_uploads"`. */
  uploadArg?: string | undefined;
  /** The fields of a form that hold JSON, which is parsed for the handler. */
  decodeParams?: readonly string[] | undefined;
  /** Any other key becomes a property of the `Method`, for hooks and subclasses to read. */
  [key: string]: unknown;
}

function checkPosition(value: unknown, name: string): void {
  if (!Number.isInteger(value)) throw wrongNumber(name, "a position among the arguments", value);
}

/** `prefix` begins each message, and ends where the name of a key follows. */
export function toSignature(
  { len, params, strict }: MetadataDefinition,
  prefix: string,
): Signature {
  if (len !== undefined) {
    checkInteger(len, MAX_LEN, `${prefix}len`);
    if (params !== undefined) throw new TypeError(`${prefix}len and params exclude each other`);
    return { len };
  }
  optional(checkNames)(params, `${prefix}params`);
  optional(checkBoolean)(strict, `${prefix}strict`);
  // Ext JS would send a strict method that lists no names nothing at all.
  if (strict === false || !params?.length) return { params: [...(params ?? [])], strict: false };
  return { params: [...params] };
}

/** `name` is the method's, as in "Calc.add". */
export function checkMethodDefinition(definition: MethodDefinition, name: string): void {
  const { len, params, strict, formHandler, pollHandler, metadata } = definition;
  optional(checkBoolean)(formHandler, `${name}: formHandler`);
  optional(checkBoolean)(pollHandler, `${name}: pollHandler`);
  const isNamed = params !== undefined || strict === false;
  if ([len !== undefined, isNamed, formHandler, pollHandler].filter(Boolean).length !== 1) {
    throw new TypeError(`${name} must have just one of len, params, formHandler and pollHandler`);
  }

  for (const [perlName, ownName] of Object.entries(PERL_NAMES)) {
    if (perlName in definition) throw new TypeError(`${name}: ${perlName} is spelled ${ownName}`);
  }

  const checkPlace: (value: unknown, name: string) => void =
    len !== undefined || pollHandler ? checkPosition : checkName;
  optional(checkFunction)(definition.handler, `${name}: handler`);
  optional(checkPlace)(definition.envArg, `${name}: envArg`);
  optional(checkName)(definition.uploadArg, `${name}: uploadArg`);
  optional(checkNames)(definition.decodeParams, `${name}: decodeParams`);
  if (metadata === undefined) return;

  checkRecord(metadata, `${name}: metadata`);
  if (pollHandler) throw new TypeError(`${name}: a poll handler cannot take metadata`);
  if (metadata.len === 0) throw wrongValue(`${name}: metadata.len`, "at least 1", 0);
  checkPlace(metadata.arg ?? (len === undefined ? "metadata" : undefined), `${name}: metadata.arg`);
}
