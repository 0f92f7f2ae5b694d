import { checkFunction, wrongValue } from "../../common/arguments.js";
import { adviseOnUnknownKey } from "../../common/option-keys.js";
import { checkRecord, optional } from "./checks.js";
import type { ConfigOptions, ConfigValues } from "./config-values.js";
import { STOCK_OPTIONS } from "./stock-options.js";

/** An option for `addOptions()`. */
export interface OptionDefinition {
  /** Its value until it is set. */
  default?: unknown;
  /** Chains it: until it is set, it reads as this other option, which must exist already. */
  fallback?: string | undefined;
  /** Throws to refuse a value. `name` is for the message. */
  check?: ((value: unknown, name: string) => void) | undefined;
}

type Definitions = Readonly<Record<string, OptionDefinition>>;

/** By the prototype or the instance that the options were added to. */
const DEFINITIONS = new WeakMap<object, Definitions>();

function findDefinition(owner: object | null, name: string): OptionDefinition | undefined {
  if (owner === null) return undefined;
  const own = DEFINITIONS.get(owner);
  if (own && Object.hasOwn(own, name)) return own[name];
  return findDefinition(Object.getPrototypeOf(owner), name);
}

function optionNames(owner: object | null): string[] {
  if (owner === null) return [];
  return [
    ...Object.keys(DEFINITIONS.get(owner) ?? {}),
    ...optionNames(Object.getPrototypeOf(owner)),
  ];
}

function definitionOf(config: Config, name: string, caller: string): OptionDefinition {
  const definition = findDefinition(config, name);
  if (definition) return definition;
  const advice = "addOptions() adds new ones";
  throw new RangeError(adviseOnUnknownKey(String(name), optionNames(config), caller, advice));
}

/** Its options, as properties. */
export interface Config extends ConfigValues {}

/**
 * The settings of an API, its gateways and its clients. Each option is a property. Setting an
 * unknown option or a bad value throws, and changes nothing.
 */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: the static block defines those properties.
export class Config {
  #values = new Map<string, unknown>();

  static {
    Config.#define(Config.prototype, STOCK_OPTIONS);
  }

  constructor(options: ConfigOptions = {}) {
    this.#set(options, "Config");
  }

  /** Adds options to this class and its subclasses. Throws if a name is taken. */
  static addOptions(definitions: Definitions): void {
    // biome-ignore lint/complexity/noThisInStatic: it is the subclass that gets the options.
    Config.#define(this.prototype, definitions);
  }

  /** Adds options to this instance and its later clones. Throws if a name is taken. */
  addOptions<Name extends string>(
    definitions: Readonly<Record<Name, OptionDefinition>>,
  ): this & Record<Name, unknown> {
    Config.#define(this, definitions);
    return this as this & Record<Name, unknown>;
  }

  /** Whether the option has a value or a default of its own. Its parent does not count. */
  has(name: string): boolean {
    return definitionOf(this, name, "has").default !== undefined || this.#values.has(name);
  }

  /** Sets several options: all of them, or none if one is refused. */
  setOptions(options: ConfigOptions | Readonly<Record<string, unknown>>): this {
    this.#set(options, "setOptions");
    return this;
  }

  /** A shallow copy, of the same class. */
  clone(): this {
    const copy = new (this.constructor as new () => this)();
    const added = Object.entries(DEFINITIONS.get(this) ?? {});
    // A subclass's constructor may have added some of them again.
    Config.#define(copy, Object.fromEntries(added.filter(([name]) => !(name in copy))));
    copy.#values = new Map(this.#values);
    return copy;
  }

  #set(options: object, caller: string): void {
    checkRecord(options, `${caller}: options`);
    const values = new Map(options instanceof Config ? options.#values : undefined);
    for (const [name, value] of Object.entries(options)) values.set(name, value);

    const next = new Map(this.#values);
    for (const [name, value] of values) {
      const definition = definitionOf(this, name, caller);
      if (value === undefined && definition.default !== undefined) {
        next.delete(name);
        continue;
      }
      if (value !== undefined || definition.fallback)
        definition.check?.(value, `${caller}: ${name}`);
      next.set(name, value);
    }
    this.#values = next;
  }

  static #define(owner: object, definitions: Definitions): void {
    checkRecord(definitions, "addOptions: definitions");
    for (const [name, definition] of Object.entries(definitions)) {
      checkDefinition(owner, name, definition);
      DEFINITIONS.set(owner, { ...DEFINITIONS.get(owner), [name]: definition });
      const { fallback, default: initial } = definition;
      Object.defineProperty(owner, name, {
        get(this: Config) {
          const value = this.#values.get(name);
          if (value !== undefined) return value;
          if (fallback === undefined) return initial;
          return this.#values.has(name) ? undefined : this[fallback as keyof ConfigValues];
        },
        set(this: Config, value: unknown) {
          this.#set({ [name]: value }, "Config");
        },
      });
    }
  }
}

function checkDefinition(owner: object, name: string, definition: OptionDefinition): void {
  if (name in owner) throw wrongValue("addOptions: a name", "one that is not taken", name);
  checkRecord(definition, `addOptions: ${name}`);
  optional(checkFunction)(definition.check, `addOptions: ${name}.check`);
  const { fallback } = definition;
  if (fallback === undefined) return;
  if (!findDefinition(owner, fallback)) {
    throw wrongValue(`addOptions: ${name}.fallback`, "an option", fallback);
  }
  if (definition.default !== undefined) {
    throw new TypeError(`addOptions: ${name} cannot have both a default and a fallback`);
  }
}

/** A given `Config` as it is. Options are laid over a copy of `base`, or over the defaults. */
export function configOver(
  base: Config | undefined,
  given: Config | ConfigOptions | undefined,
): Config {
  if (given instanceof Config) return given;
  if (!base) return new Config(given);
  return given === undefined ? base : base.clone().setOptions(given);
}
