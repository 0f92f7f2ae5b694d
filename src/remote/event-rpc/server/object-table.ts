import { randomUUID } from "node:crypto";
import type { ServedClass } from "./exported-classes.js";

export interface Entry {
  readonly oid: string;
  readonly object: object;
  readonly served: ServedClass;
  /** How often the client has received it and not yet released it. */
  receipts: number;
}

/** Knows how many connections hold each object, for the whole server. */
export class Holders {
  readonly #counts = new Map<object, number>();
  readonly #singletons = new WeakSet<object>();
  readonly #onRelease: (entry: Entry) => void;

  constructor(onRelease: (entry: Entry) => void) {
    this.#onRelease = onRelease;
  }

  get size(): number {
    return this.#counts.size;
  }

  markSingleton(object: object): void {
    this.#singletons.add(object);
  }

  isSingleton(object: object): boolean {
    return this.#singletons.has(object);
  }

  add({ object }: Entry): void {
    this.#counts.set(object, (this.#counts.get(object) ?? 0) + 1);
  }

  remove(entry: Entry): void {
    const { object } = entry;
    const count = (this.#counts.get(object) as number) - 1;
    if (count > 0) {
      this.#counts.set(object, count);
      return;
    }
    this.#counts.delete(object);
    if (!this.isSingleton(object)) this.#onRelease(entry);
  }
}

/** The objects of one connection. Their ids mean nothing on any other, and are never used again. */
export class ObjectTable {
  readonly #holders: Holders;
  readonly #byId = new Map<string, Entry>();
  readonly #byObject = new Map<object, Entry>();
  /** A call that outlives the connection may return one of these, which must not be freed twice. */
  readonly #cleared = new WeakSet<object>();

  constructor(holders: Holders) {
    this.#holders = holders;
  }

  get(oid: string): Entry | undefined {
    return this.#byId.get(oid);
  }

  /** Counts one more receipt, and returns the id. */
  handOut(object: object, served: ServedClass): string {
    if (this.#cleared.has(object)) return "";
    let entry = this.#byObject.get(object);
    if (!entry) {
      entry = { oid: `${served.name}=${randomUUID()}`, object, served, receipts: 0 };
      this.#byId.set(entry.oid, entry);
      this.#byObject.set(object, entry);
      this.#holders.add(entry);
    }
    entry.receipts++;
    return entry.oid;
  }

  /** Takes one receipt back. An unknown id does nothing. */
  release(oid: string): void {
    const entry = this.#byId.get(oid);
    if (!entry || this.#holders.isSingleton(entry.object)) return;
    if (--entry.receipts === 0) this.#remove(entry);
  }

  /** For the end of the connection: no id that is handed out later reaches the client. */
  clear(): void {
    for (const entry of this.#byId.values()) {
      this.#cleared.add(entry.object);
      this.#remove(entry);
    }
  }

  #remove(entry: Entry): void {
    this.#byId.delete(entry.oid);
    this.#byObject.delete(entry.object);
    this.#holders.remove(entry);
  }
}
