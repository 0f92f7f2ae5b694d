import { Attachments, type Change } from "./attachments.js";
import { decodePage, type Entry, encodePage, keyOf, type Layout, pageOf } from "./layout.js";
import type { DurableStorage } from "./storage.js";

/** The most keys that one call of `put` or `delete` takes. */
const MAX_KEYS = 128;

interface Page<Kept> {
  readonly entries: Map<number, Kept>;
  /** The lowest `dueAt`, or undefined until it is needed after a change. */
  earliest: number | undefined;
}

/** Splits no group, so that a call that storage refuses parts no page from its attachments. */
function inBatches<Item>(groups: Item[][]): Item[][] {
  const batches: Item[][] = [];
  for (const group of groups.filter(({ length }) => length > 0)) {
    const last = batches.at(-1);
    if (last && last.length + group.length <= MAX_KEYS) last.push(...group);
    else batches.push(group);
  }
  return batches;
}

/** A copy in memory of the stored entries, which knows what it has yet to write. */
export class Pages<Kept extends Entry> {
  size = 0;
  readonly attachments: Attachments;

  readonly #storage: DurableStorage;
  readonly #layout: Layout<Kept>;
  readonly #pages = new Map<number, Page<Kept>>();
  readonly #unwritten = new Set<number>();

  constructor(storage: DurableStorage, layout: Layout<Kept>) {
    this.attachments = new Attachments(storage);
    this.#storage = storage;
    this.#layout = layout;
  }

  async read(): Promise<void> {
    // This copy is all the cache that is needed.
    const options = { prefix: this.#layout.prefix, limit: MAX_KEYS, noCache: true };
    let values = await this.#storage.list(options);
    for (;;) {
      for (const [key, value] of values) {
        for (const entry of decodePage(this.#layout, key, value)) this.set(entry);
      }
      if (values.size < MAX_KEYS) break;
      const startAfter = [...values.keys()].at(-1) as string;
      values = await this.#storage.list({ ...options, startAfter });
    }
    this.#unwritten.clear();
  }

  /** Makes all its calls at once, so that storage commits them together. What fails stays due. */
  async write(): Promise<void> {
    const byPage = new Map<number, Change[]>();
    for (const number of this.#unwritten) {
      byPage.set(number, [this.#encode(number), ...this.attachments.unconfirmed(number)]);
    }
    this.#unwritten.clear();

    const groups = [...byPage.values()];
    const puts = groups.map((group) => group.filter(([, value]) => value));
    const deletes = groups.map((group) => group.filter(([, value]) => !value).map(([key]) => key));
    try {
      await Promise.all([
        ...inBatches(puts).map((batch) => this.#storage.put(Object.fromEntries(batch))),
        ...inBatches(deletes).map((batch) => this.#storage.delete(batch)),
      ]);
    } catch (error) {
      for (const number of byPage.keys()) this.#unwritten.add(number);
      throw error;
    }
    for (const [number, changes] of byPage) this.attachments.confirm(number, changes);
  }

  get(slot: number): Kept | undefined {
    return this.#pages.get(pageOf(slot))?.entries.get(slot);
  }

  all(): Kept[] {
    return [...this.#pages.values()].flatMap(({ entries }) => [...entries.values()]);
  }

  set(entry: Kept): void {
    const number = pageOf(entry.slot);
    const entries = this.#pages.get(number)?.entries ?? new Map<number, Kept>();
    if (!entries.has(entry.slot)) this.size++;
    entries.set(entry.slot, entry);
    this.#changed(number, entries);
  }

  delete(slot: number): void {
    const number = pageOf(slot);
    const entries = this.#pages.get(number)?.entries;
    if (!entries?.delete(slot)) return;
    this.size--;
    this.#changed(number, entries);
  }

  /** The lowest `dueAt`. A loop's `nextDeadline` may be early, and each early alarm is billed. */
  earliest(): number {
    let earliest = Infinity;
    for (const page of this.#pages.values()) {
      page.earliest ??= Math.min(...Array.from(page.entries.values(), ({ dueAt }) => dueAt));
      earliest = Math.min(earliest, page.earliest);
    }
    return earliest;
  }

  #changed(number: number, entries: Map<number, Kept>): void {
    if (entries.size > 0) this.#pages.set(number, { entries, earliest: undefined });
    else this.#pages.delete(number);
    this.#unwritten.add(number);
  }

  #encode(number: number): Change {
    const page = this.#pages.get(number);
    const value = page && encodePage(this.#layout, page.entries.values());
    return [keyOf(this.#layout.prefix, number), value];
  }
}
