import { checkName, checkRecord } from "../checks.js";
import type { Config } from "../config.js";
import { BadCall } from "../faults.js";
import type { Upload } from "../http/uploads.js";
import type { MaybePromise } from "../maybe-promise.js";
import type {
  MethodDeclaration,
  NamedSignature,
  OrderedSignature,
  Signature,
} from "../protocol.js";
import type { Environment } from "../server/environment.js";
import { findMismatch, trim, trimNamed, trimOrdered } from "../signature.js";
import { HookOwner } from "./hook.js";
import {
  checkMethodDefinition,
  type Handler,
  type MethodDefinition,
  toSignature,
} from "./method-definition.js";

/** An array for ordered and poll methods, and an object for the others. */
export type MethodArguments = unknown[] | Record<string, unknown>;

/** The argument of `new Method()`. */
export interface MethodOptions extends MethodDefinition {
  /** The configuration in force. */
  config: Config;
  /** The name of its action. */
  action: string;
  /** What clients call the method, within its action. */
  name: string;
}

/** What a method's arguments are made from. */
export interface MethodInput {
  /** The HTTP request behind the call. */
  env: Environment;
  /** The call's `data`, or the fields of a form. */
  input: unknown;
  /** The call's metadata, as `prepareMethodMetadata()` returned it. */
  metadata?: MethodArguments | undefined;
  /** The files of a form, if it has any. */
  upload?: readonly Upload[] | undefined;
}

/** A form may have any fields. */
const ANY_NAMES: NamedSignature = { params: [], strict: false };

/** One published function. Subclass it through `apiMethodClass`. A bad definition throws. */
export class Method extends HookOwner {
  /** The name of its action. */
  readonly action: string;
  /** What clients call the method, within its action. */
  readonly name: string;
  /** The handler's `this`. */
  readonly package: object | undefined;
  /** Absent in an API that only a client uses. */
  readonly handler: Handler | undefined;
  /** How many arguments an ordered method gets. */
  readonly len: number | undefined;
  /** The names that a named method requires. */
  readonly params: readonly string[] | undefined;
  /** Whether a named method gets only its `params`. */
  readonly strict: boolean;
  /** Whether it takes forms. */
  readonly formHandler: boolean;
  /** Whether it answers polls. */
  readonly pollHandler: boolean;
  /** Whether it takes arguments by position. */
  readonly isOrdered: boolean;
  /** Whether it takes arguments by name. */
  readonly isNamed: boolean;
  /** The shape of its metadata, if it takes any. */
  readonly metadata: Signature | undefined;
  /** Where the method gets its metadata. */
  readonly metadataArg: number | string | undefined;
  /** Where it gets the environment, if it does. */
  readonly envArg: number | string | undefined;
  /** The key under which a form handler gets its files. */
  readonly uploadArg: string;
  /** The fields of a form that are parsed as JSON. */
  readonly decodeParams: readonly string[];
  readonly #signature: Signature;

  constructor(options: MethodOptions) {
    checkRecord(options, "Method: options");
    super(options.config, options);
    checkName(options.action, "Method: action");
    checkName(options.name, "Method: name");
    const fullName = `${options.action}.${options.name}`;
    checkMethodDefinition(options, fullName);

    this.action = options.action;
    this.name = options.name;
    this.package = options.package;
    this.handler = options.handler ?? handlerIn(options.package, options.name);
    this.formHandler = options.formHandler ?? false;
    this.pollHandler = options.pollHandler ?? false;
    this.isOrdered = options.len !== undefined;
    this.isNamed = !this.isOrdered && !this.formHandler && !this.pollHandler;
    this.#signature = toSignature(options, `${fullName}: `);
    const named = this.isNamed ? (this.#signature as NamedSignature) : undefined;
    this.len = options.len;
    this.params = named?.params;
    this.strict = named?.strict ?? true;
    this.metadata = options.metadata && toSignature(options.metadata, `${fullName}: metadata.`);
    this.metadataArg = options.metadata && (options.metadata.arg ?? "metadata");
    this.envArg = options.envArg;
    this.uploadArg = options.uploadArg ?? "file_uploads";
    this.decodeParams = options.decodeParams ?? [];
    Object.assign(
      this,
      Object.fromEntries(Object.entries(options).filter(([key]) => !(key in this))),
    );
  }

  /**
   * Its entry in the declaration for one request. Override this to publish by user: whoever gets
   * undefined cannot call the method either. Poll handlers have no entry.
   */
  getApiDefinition(_env?: Environment): MaybePromise<MethodDeclaration | undefined> {
    if (this.pollHandler) return undefined;
    const convention = this.formHandler ? { formHandler: true as const } : this.#signature;
    return { name: this.name, ...convention, ...(this.metadata && { metadata: this.metadata }) };
  }

  /** Calls the handler. It returns and throws what the handler does. */
  run({
    arg,
  }: {
    /** An array is spread, and an object is the handler's one argument. */
    arg: MethodArguments;
  }): unknown {
    if (!this.handler) throw new TypeError(`${this.action}.${this.name} has no handler`);
    return Reflect.apply(this.handler, this.package, Array.isArray(arg) ? arg : [arg]);
  }

  /** The declared metadata, without any surplus. Throws a `ProtocolError` if some is missing. */
  prepareMethodMetadata(metadata: unknown): MethodArguments | undefined {
    if (!this.metadata) return undefined;
    this.#check(this.metadata, metadata, "metadata value");
    return trim(this.metadata, metadata);
  }

  /** The `arg` for `run()`, from one of the four methods below. Throws as they do. */
  prepareMethodArguments(call: MethodInput): MethodArguments {
    if (this.isOrdered) return this.prepareOrderedArguments(call);
    if (this.isNamed) return this.prepareNamedArguments(call);
    if (this.formHandler) return this.prepareFormHandlerArguments(call);
    return this.preparePollHandlerArguments(call);
  }

  /** The first `len` values. Throws a `ProtocolError` if there are too few. */
  prepareOrderedArguments(call: MethodInput): unknown[] {
    this.#check(this.#signature, call.input, "argument");
    return this.#insertExtras(trimOrdered(this.#signature as OrderedSignature, call.input), call);
  }

  /** The named values. Throws a `ProtocolError` if one is missing. */
  prepareNamedArguments(call: MethodInput): Record<string, unknown> {
    this.#check(this.#signature, call.input, "argument");
    return this.#assignExtras(trimNamed(this.#signature as NamedSignature, call.input), call);
  }

  /** The fields, and the files if there are any. */
  prepareFormHandlerArguments(call: MethodInput): Record<string, unknown> {
    const arg = trimNamed(ANY_NAMES, call.input);
    // A field of this name could pose as a file, with a path of the sender's choice.
    delete arg[this.uploadArg];
    if (call.upload?.length) arg[this.uploadArg] = call.upload;
    return this.#assignExtras(arg, call);
  }

  /** The environment if the handler asks for it, and otherwise nothing. */
  preparePollHandlerArguments(call: MethodInput): unknown[] {
    return this.#insertExtras([], call);
  }

  #check(signature: Signature, values: unknown, noun: "argument" | "metadata value"): void {
    const mismatch = findMismatch(signature, values, noun);
    if (mismatch) throw new BadCall(`${this.action}.${this.name} ${mismatch}`);
  }

  #insertExtras(arg: unknown[], { env, metadata }: MethodInput): unknown[] {
    if (this.envArg !== undefined) arg.splice(this.envArg as number, 0, env);
    if (this.metadataArg !== undefined) arg.splice(this.metadataArg as number, 0, metadata);
    return arg;
  }

  #assignExtras(arg: Record<string, unknown>, { env, metadata }: MethodInput) {
    if (this.envArg !== undefined) arg[this.envArg] = env;
    if (this.metadataArg !== undefined) arg[this.metadataArg] = metadata;
    return arg;
  }
}

function handlerIn(owner: object | undefined, name: string): Handler | undefined {
  const member = (owner as Record<string, unknown> | undefined)?.[name];
  return typeof member === "function" ? (member as Handler) : undefined;
}
