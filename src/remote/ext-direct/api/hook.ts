import { checkFunction, wrongType } from "../../../common/arguments.js";
import type { Config } from "../config.js";
import type { Environment } from "../server/environment.js";
import type { Method, MethodArguments } from "./method.js";

/** When a hook runs, relative to its method. */
export type HookType = "before" | "instead" | "after";

/** What the hooks of one call receive. It is one object, which they share. */
export interface HookContext {
  /** The method that is being called. */
  readonly method: Method;
  /** What the method will get. A `before` or `instead` hook may edit or replace it. */
  arg: MethodArguments;
  /** The HTTP request behind the call. */
  readonly env: Environment;
  /** The call's metadata, if the method declares any. */
  readonly metadata: MethodArguments | undefined;
  /** The keys of the call that the protocol does not know. */
  readonly auxData: Readonly<Record<string, unknown>>;
  /** The `before` hook that applies to this call. */
  readonly before: Hook | undefined;
  /** The `instead` hook that applies to this call. */
  readonly instead: Hook | undefined;
  /** The `after` hook that applies to this call. */
  readonly after: Hook | undefined;
  /** Runs the method with `arg` as it is now, and returns what the method does. */
  orig(): unknown;
  /** For `after`: the call's result, unless it failed. */
  readonly result: unknown;
  /** For `after`: what the method or another hook threw. */
  readonly exception: unknown;
  /** For `after`: whether the method or its `instead` hook was run. */
  readonly methodCalled: boolean;
}

/** A hook's code. It may be asynchronous. */
export type HookFunction = (context: HookContext) => unknown;

/** A hook. Null or `"NONE"` switches an inherited one off, and undefined inherits. */
export type HookDefinition = HookFunction | Hook | "NONE" | null | undefined;

/** The hooks of an API, an action or a method. Of each type, only the nearest runs. */
export interface HookDefinitions {
  /** Returns `true` to go on. Anything else cancels the call, and is its result. */
  before?: HookDefinition;
  /** Runs in place of the method, and gives the result. */
  instead?: HookDefinition;
  /** Runs after success, failure and cancellation. It cannot change the outcome. */
  after?: HookDefinition;
}

/** Code that runs around methods. */
export class Hook {
  /** When it runs. */
  readonly type: HookType;
  /** What it runs. */
  readonly code: HookFunction;

  constructor({
    type,
    code,
  }: {
    /** When it runs. */
    type: HookType;
    /** What it runs. Anything but a function is a `TypeError`. */
    code: HookFunction;
  }) {
    checkFunction(code, "Hook: code");
    this.type = type;
    this.code = code;
  }

  /** Runs the code. It returns and throws what the code does. */
  run(context: HookContext): unknown {
    return this.code(context);
  }
}

/** What `Api`, `Action` and `Method` share. */
export abstract class HookOwner {
  /** The types of hook, in the order that they run. */
  static readonly HOOK_TYPES: readonly HookType[] = Object.freeze(["before", "instead", "after"]);

  /** The configuration in force. */
  readonly config: Config;
  #before: Hook | null | undefined;
  #instead: Hook | null | undefined;
  #after: Hook | null | undefined;

  constructor(config: Config, { before, instead, after }: HookDefinitions) {
    this.config = config;
    this.before = before;
    this.instead = instead;
    this.after = after;
  }

  /** Its own `before` hook: undefined if it inherits one, and null if that is switched off. */
  get before(): Hook | null | undefined {
    return this.#before;
  }

  set before(definition: HookDefinition) {
    this.#before = this.#toHook("before", definition);
  }

  /** Its own `instead` hook: undefined if it inherits one, and null if that is switched off. */
  get instead(): Hook | null | undefined {
    return this.#instead;
  }

  set instead(definition: HookDefinition) {
    this.#instead = this.#toHook("instead", definition);
  }

  /** Its own `after` hook: undefined if it inherits one, and null if that is switched off. */
  get after(): Hook | null | undefined {
    return this.#after;
  }

  set after(definition: HookDefinition) {
    this.#after = this.#toHook("after", definition);
  }

  #toHook(type: HookType, code: HookDefinition): Hook | null | undefined {
    if (code === "NONE") return null;
    if (code === undefined || code === null || code instanceof Hook) return code;
    if (typeof code !== "function") throw wrongType(type, 'a function, a Hook or "NONE"', code);
    return new this.config.apiHookClass({ type, code });
  }
}
