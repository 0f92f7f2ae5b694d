import { checkFunction, wrongValue } from "../../../common/arguments.js";
import { refuseUnknownKeys } from "../../../common/option-keys.js";
import { type Check, oneOf, recordOf } from "../options.js";

/** Any class, even one whose constructor is private. */
export type AnyClass = {
  /** What its instances inherit from. */
  readonly prototype: object;
};

/** A class that clients may use. */
export interface ExportedClass<Class extends AnyClass = AnyClass> {
  /** The class itself. An instance of a subclass that is not exported passes as one of this. */
  class: Class;
  /**
   * All that clients may call, with Perl's names for the kinds. `1` is a method that returns data,
   * and "_object" one that returns instances of exported classes. A "_constructor" or a "_singleton"
   * is `new` or a static method.
   */
  methods: {
    readonly [Name in "new" | keyof Class | keyof Class["prototype"]]?:
      | (Name extends keyof Class["prototype"] ? 1 | "_object" : never)
      | (Name extends "new" | keyof Class ? "_constructor" | "_singleton" : never);
  };
  /** Called when no client holds the object any more, but never for a singleton. */
  onRelease?: ((object: Class["prototype"]) => void) | undefined;
}

type Kind = 1 | "_object" | "_constructor" | "_singleton";
type Callable = (...args: unknown[]) => unknown;

const PACKAGE_NAME = /^[A-Za-z_]\w*(?:::\w+)*$/;
const METHOD_NAME = /^\w+$/;
const checkKinds = recordOf(oneOf([1, "_object", "_constructor", "_singleton"]));

const constructs = (kind: Kind | undefined) => kind === "_constructor" || kind === "_singleton";

const checkClass: Check = (value, name) => {
  refuseUnknownKeys(value as object, ["class", "methods", "onRelease"], name);
  const { class: Class, methods, onRelease } = value as ExportedClass;
  checkFunction(Class, `${name}.class`);
  checkKinds(methods, `${name}.methods`);
  if (onRelease !== undefined) checkFunction(onRelease, `${name}.onRelease`);
  for (const [method, kind] of Object.entries(methods)) {
    if (!METHOD_NAME.test(method)) throw wrongValue(`${name}.methods`, "Perl names", method);
    // Other methods may be fields, which only an instance has.
    if (constructs(kind) && method !== "new") {
      checkFunction(Reflect.get(Class, method), `${name}.class.${method}`);
    }
  }
};

export const checkClasses: Check = (value, name) => {
  recordOf(checkClass)(value, name);
  for (const className of Object.keys(value as object)) {
    if (!PACKAGE_NAME.test(className)) throw wrongValue(name, "Perl package names", className);
  }
};

/** An exported class, as the server uses it. A peer's names are only ever looked up in its map. */
export class ServedClass {
  readonly name: string;
  readonly prototype: object;
  readonly onRelease: ExportedClass["onRelease"];
  /** What clients are told. To them a singleton is like any other constructor. */
  readonly description: Record<string, Kind>;
  readonly #class: AnyClass;
  readonly #kinds: Map<string, Kind>;
  #singleton: object | undefined;

  constructor(name: string, { class: Class, methods, onRelease }: ExportedClass) {
    this.name = name;
    this.prototype = Class.prototype;
    this.onRelease = onRelease;
    this.#class = Class;
    this.#kinds = new Map(Object.entries(methods as Record<string, Kind>));
    this.description = Object.fromEntries(
      [...this.#kinds].map(([method, kind]) => [method, constructs(kind) ? "_constructor" : kind]),
    );
  }

  kindOf(method: string): Kind | undefined {
    return this.#kinds.get(method);
  }

  isConstructor(method: string): boolean {
    return constructs(this.kindOf(method));
  }

  /** A static method that is a singleton keeps its instance itself, as in Perl. `new` cannot. */
  construct(method: string, args: unknown[]): unknown {
    const factory = Reflect.get(this.#class, method) as Callable | undefined;
    if (factory) return factory.apply(this.#class, args);
    const create = (): object => Reflect.construct(this.#class as Callable, args);
    if (this.kindOf(method) !== "_singleton") return create();
    this.#singleton ??= create();
    return this.#singleton;
  }
}

export class ClassTable {
  readonly byName = new Map<string, ServedClass>();
  readonly #byPrototype = new Map<object, ServedClass>();

  constructor(classes: Readonly<Record<string, ExportedClass>>) {
    for (const [name, exported] of Object.entries(classes)) {
      const served = new ServedClass(name, exported);
      this.byName.set(name, served);
      if (!this.#byPrototype.has(served.prototype)) this.#byPrototype.set(served.prototype, served);
    }
  }

  /** The nearest exported class that the value is an instance of. */
  classOf(value: unknown): ServedClass | undefined {
    if (typeof value !== "object" || value === null) return undefined;
    const prototype = Object.getPrototypeOf(value);
    return this.#byPrototype.get(prototype) ?? this.classOf(prototype);
  }
}
