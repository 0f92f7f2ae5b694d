import { adviseOnUnknownKey } from "../../../common/option-keys.js";
import { checkName, checkRecord } from "../checks.js";
import type { Config } from "../config.js";
import type { MethodDeclaration } from "../protocol.js";
import type { Environment } from "../server/environment.js";
import { type HookDefinitions, HookOwner } from "./hook.js";
import type { Method } from "./method.js";
import type { MethodDefinition } from "./method-definition.js";

/** An action: a named group of methods, with hooks for all of them. */
export interface ActionDefinition extends HookDefinitions {
  /** By name. */
  methods?: Readonly<Record<string, MethodDefinition>> | undefined;
  /** An object or a class that holds the handlers, and is their `this`. */
  package?: object | undefined;
  /** Any other key is for the constructor of an `apiActionClass`. The stock class refuses it. */
  [key: string]: unknown;
}

/** The argument of `new Action()`. */
export interface ActionOptions extends ActionDefinition {
  /** The configuration in force. */
  config: Config;
  /** What clients call the action. */
  name: string;
}

const STOCK_KEYS = new Set(["config", "name", "methods", "package", ...HookOwner.HOOK_TYPES]);

/** A group of methods. Subclass it through `apiActionClass`. A bad definition throws. */
export class Action extends HookOwner {
  /** What clients call the action. */
  readonly name: string;
  /** Holds the handlers that are not given by themselves. */
  readonly package: object | undefined;
  readonly #methods = new Map<string, Method>();

  constructor(options: ActionOptions) {
    checkRecord(options, "Action: options");
    super(options.config, options);
    const { name, methods = {} } = options;
    checkName(name, "Action: name");
    // A subclass may have options of its own. Here, a misspelled hook would guard nothing.
    const other = Object.keys(options).find((key) => !STOCK_KEYS.has(key));
    if (other && new.target === Action) {
      throw new RangeError(
        adviseOnUnknownKey(other, [...STOCK_KEYS], name, 'methods go in "methods"'),
      );
    }
    checkRecord(methods, `${name}: methods`);
    this.name = name;
    this.package = options.package;
    for (const [method, definition] of Object.entries(methods)) this.addMethod(method, definition);
  }

  /** Its methods, in the order that they were added. */
  get methods(): Method[] {
    return [...this.#methods.values()];
  }

  /** Adds a method. Throws if the name is taken. */
  addMethod(name: string, definition: MethodDefinition): Method {
    checkRecord(definition, `${this.name}.${name}`);
    if (this.#methods.has(name)) throw new RangeError(`${this.name}.${name} is defined twice`);
    const { config } = this;
    const options = { package: this.package, ...definition, config, action: this.name, name };
    const method = new config.apiMethodClass(options);
    this.#methods.set(name, method);
    return method;
  }

  /** The method of this name, if there is one. */
  getMethod(name: string): Method | undefined {
    return this.#methods.get(name);
  }

  /** Its methods' entries in the declaration for one request. With none, it is left out. */
  async getApiDefinition(env?: Environment): Promise<MethodDeclaration[]> {
    const remoting = this.methods.filter((method) => !method.pollHandler);
    const entries = await Promise.all(remoting.map(async (method) => method.getApiDefinition(env)));
    return entries.filter((entry) => !!entry);
  }
}
