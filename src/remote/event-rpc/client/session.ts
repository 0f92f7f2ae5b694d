// The classes and objects of one connection. Each of them refers to its session, and the session to
// its client, so all three live for as long as any one is in use. A waiting call refers to the session
// too, since its promise may be all that the program has kept.

import { Blessed } from "../../wire/codecs/blessed.js";
import { type ConnectionError, RemoteError, RpcError } from "../../wire/errors.js";
import { isReservedName, toLocalText } from "../../wire/proxy-names.js";
import { type Message, mapObjectPlaces, textOf } from "../protocol.js";
import { type Channel, malformed } from "./channel.js";
import { Handle } from "./handle.js";
import { type Greeting, type Methods, requestMethods } from "./handshake.js";
import { type Receipt, Receipts } from "./receipts.js";

/** How Perl prints a blessed reference. */
const PERL_ADDRESS = /^[^=\s]+=[A-Z]+\(0x[0-9a-f]+\)$/;

interface LocalClass {
  readonly Instance: typeof Handle;
  methods: Methods;
}

type Constructors = Record<string, (...args: unknown[]) => Promise<Handle>>;

function valuesOf(reply: Message): unknown[] {
  if (!Array.isArray(reply.rc)) throw malformed("rc");
  return reply.rc;
}

const asResult = (values: unknown[]) => (values.length > 1 ? values : values[0]);
const readResult = (reply: Message) => asResult(valuesOf(reply));

export class Session {
  /** By local name. */
  readonly classes: Record<string, Constructors> = Object.create(null);
  readonly receipts: Receipts;
  readonly channel: Channel;
  /** Tells the client that the connection has failed. */
  readonly onFailure: (error: Error) => void;
  /** Set once the client disconnects. */
  farewell: ConnectionError | undefined;
  readonly #exported: ReadonlySet<string>;
  readonly #classMap: Map<string, string>;
  /** By the server's name. */
  readonly #localClasses = new Map<string, LocalClass>();
  /** The methods that are being fetched for classes that were not imported. */
  readonly #lookups = new Set<Promise<void>>();

  /** Throws if the map gives two classes the same name. */
  constructor(
    { channel, exported, imported }: Greeting,
    classMap: Readonly<Record<string, string>> | undefined,
    onFailure: (error: Error) => void,
  ) {
    this.channel = channel;
    this.receipts = new Receipts(channel);
    this.onFailure = onFailure;
    this.#exported = exported;
    this.#classMap = new Map(Object.entries(classMap ?? {}));
    for (const [className, methods] of imported) {
      const name = this.#localName(className);
      if (name in this.classes) {
        throw new RangeError(`connect: classMap gives two classes the name "${name}"`);
      }
      this.#addMethods(this.#defineClass(className), methods);
      this.classes[name] = this.#constructorsOf(className, methods);
    }
    Object.freeze(this.classes);
  }

  callList(object: unknown, method: string, args: unknown[]): Promise<unknown> {
    return this.#call(object, method, args, true);
  }

  #localName(className: string): string {
    return this.#classMap.get(className) ?? className;
  }

  #defineClass(className: string): LocalClass {
    const name = this.#localName(className);
    const Instance = class extends Handle {};
    Object.defineProperty(Instance, "name", { value: name });
    Object.defineProperty(Instance.prototype, Symbol.toStringTag, { value: name });
    const localClass = { Instance, methods: new Map() };
    this.#localClasses.set(className, localClass);
    return localClass;
  }

  #addMethods(localClass: LocalClass, methods: Methods): void {
    const session = this;
    localClass.methods = methods;
    for (const [method, kind] of methods) {
      if (kind === "_constructor" || isReservedName(method)) continue;
      Object.defineProperty(localClass.Instance.prototype, method, {
        configurable: true,
        writable: true,
        value(this: unknown, ...args: unknown[]) {
          return session.#call(this, method, args, false);
        },
      });
    }
  }

  #constructorsOf(className: string, methods: Methods): Constructors {
    const constructors: Constructors = Object.create(null, {
      [Symbol.toPrimitive]: { value: toLocalText },
      toLocaleString: { value: toLocalText },
    });
    for (const [method, kind] of methods) {
      if (kind !== "_constructor" || isReservedName(method)) continue;
      constructors[method] = (...args) => this.#construct(className, method, args);
    }
    return Object.freeze(constructors);
  }

  async #construct(className: string, method: string, args: unknown[]): Promise<Handle> {
    const label = `${className}->${method}`;
    const params = this.#params(args, label);
    return this.channel.request(
      { cmd: "new", method: `${className}::${method}`, params },
      label,
      (reply) => {
        const oid = textOf(reply.oid);
        if (oid === undefined) throw malformed("oid");
        if (oid === "") throw new RemoteError(`${label} returned no object`);
        return this.#receive(oid, className);
      },
    );
  }

  // Not an async function, which would cost each call a second promise.
  #call(object: unknown, method: string, args: unknown[], wantsList: boolean): Promise<unknown> {
    try {
      const receipt = Handle.receiptOf(object, `${method}: this`);
      const label = `${receipt.className}->${method}`;
      const params = this.#params(args, label);
      const request = { cmd: "exec", oid: this.#oidOf(receipt, label), method, params };
      if (this.#localClasses.get(receipt.className)?.methods.get(method) !== "_object") {
        return this.channel.request(request, label, wantsList ? valuesOf : readResult, this);
      }
      return this.channel.request(request, label, async (reply) => {
        const values = mapObjectPlaces(valuesOf(reply), (value) => this.#revive(value));
        if (this.#lookups.size > 0) await Promise.all(this.#lookups);
        return wantsList ? values : asResult(values);
      });
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Changes the list, which is the caller's rest parameter. */
  #params(args: unknown[], label: string): unknown[] {
    if (this.farewell) throw this.farewell;
    for (let index = 0; index < args.length; index++) {
      if (!(args[index] instanceof Handle)) continue;
      const receipt = Handle.receiptOf(args[index], label);
      // The server knows nothing of `classMap`.
      args[index] = new Blessed(receipt.className, this.#oidOf(receipt, label));
    }
    return args;
  }

  #oidOf(receipt: Receipt, label: string): string {
    if (receipt.receipts !== this.receipts) {
      throw new RpcError(`${label}: the ${receipt.className} belongs to another connection`);
    }
    if (receipt.released) {
      throw new RpcError(`${label}: the ${receipt.className} has been released`);
    }
    return receipt.oid;
  }

  /** Nothing marks an id on the wire. A string that cannot be one is the method's own data. */
  #revive(value: unknown): unknown {
    const oid = textOf(value);
    if (!oid?.includes("=")) return value;
    const className = oid.slice(0, oid.indexOf("="));
    const isObject = this.#exported.has(className) || PERL_ADDRESS.test(oid);
    return isObject ? this.#receive(oid, className) : value;
  }

  #receive(oid: string, className: string): Handle {
    const { Instance } = this.#localClasses.get(className) ?? this.#discoverClass(className);
    return new Instance(this.receipts.add(oid, className));
  }

  #discoverClass(className: string): LocalClass {
    const localClass = this.#defineClass(className);
    if (!this.#exported.has(className)) return localClass;
    const lookup: Promise<void> = requestMethods(this.channel, className)
      .then((methods) => this.#addMethods(localClass, methods))
      .finally(() => this.#lookups.delete(lookup));
    this.#lookups.add(lookup);
    return localClass;
  }
}
