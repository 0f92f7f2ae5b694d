import { pageOf } from "./layout.js";
import { type DurableStorage, readFirst } from "./storage.js";

/** An undefined value deletes its key. */
export type Change = readonly [key: string, value: object | undefined];

/**
 * Values that belong to a slot but have keys of their own. Each goes with every write of its slot's
 * page until storage has taken it, and is in memory only that long.
 */
export class Attachments {
  readonly #storage: DurableStorage;
  /** By page, and then by key. */
  readonly #unconfirmed = new Map<number, Map<string, Change>>();

  constructor(storage: DurableStorage) {
    this.#storage = storage;
  }

  /** Call it together with a change to the slot. No other key may start with `key`. */
  set(slot: number, key: string, value: object | undefined): void {
    const changes = this.#unconfirmed.get(pageOf(slot)) ?? new Map<string, Change>();
    this.#unconfirmed.set(pageOf(slot), changes.set(key, [key, value]));
  }

  /** A copy of the newest value, or undefined if there is none. */
  async read(slot: number, key: string): Promise<unknown> {
    const change = this.#unconfirmed.get(pageOf(slot))?.get(key);
    if (change) return structuredClone(change[1]);
    return (await readFirst(this.#storage, key)).get(key);
  }

  unconfirmed(page: number): Change[] {
    return [...(this.#unconfirmed.get(page)?.values() ?? [])];
  }

  /** Forgets the changes that storage has taken, but none that were made since. */
  confirm(page: number, written: Change[]): void {
    const changes = this.#unconfirmed.get(page);
    for (const change of written) {
      const [key] = change;
      if (changes?.get(key) === change) changes.delete(key);
    }
    if (changes?.size === 0) this.#unconfirmed.delete(page);
  }
}
