import { decodePage, encodePage, KEY_PREFIX, keyOf, pageOf, type StoredTimer } from "./layout.js";
import type { DurableStorage } from "./storage.js";

/** The most keys that one call of `put` or `delete` takes. */
const MAX_KEYS = 128;

interface Page {
  readonly timers: Map<number, StoredTimer>;
  /** The lowest `dueAt`, or undefined until it is needed after a change. */
  earliest: number | undefined;
}

function inBatches<Item>(items: Item[]): Item[][] {
  return Array.from({ length: Math.ceil(items.length / MAX_KEYS) }, (_, batch) =>
    items.slice(batch * MAX_KEYS, (batch + 1) * MAX_KEYS),
  );
}

/** A copy in memory of the stored timers, which knows what it has yet to write. */
export class Pages {
  size = 0;

  readonly #storage: DurableStorage;
  readonly #pages = new Map<number, Page>();
  readonly #unwritten = new Set<number>();

  constructor(storage: DurableStorage) {
    this.#storage = storage;
  }

  async read(): Promise<void> {
    // This copy is all the cache that is needed.
    const options = { prefix: KEY_PREFIX, limit: MAX_KEYS, noCache: true };
    let values = await this.#storage.list(options);
    for (;;) {
      for (const [key, value] of values) {
        for (const timer of decodePage(key, value)) this.set(timer);
      }
      if (values.size < MAX_KEYS) break;
      const startAfter = [...values.keys()].at(-1) as string;
      values = await this.#storage.list({ ...options, startAfter });
    }
    this.#unwritten.clear();
  }

  /** Makes all its calls at once, so that storage commits them together. Failed pages stay due. */
  async write(): Promise<void> {
    const numbers = [...this.#unwritten];
    this.#unwritten.clear();
    const emptied: string[] = [];
    const entries: [string, unknown][] = [];
    for (const number of numbers) {
      const page = this.#pages.get(number);
      if (page) entries.push([keyOf(number), encodePage(page.timers.values())]);
      else emptied.push(keyOf(number));
    }
    try {
      await Promise.all([
        ...inBatches(entries).map((batch) => this.#storage.put(Object.fromEntries(batch))),
        ...inBatches(emptied).map((batch) => this.#storage.delete(batch)),
      ]);
    } catch (error) {
      for (const number of numbers) this.#unwritten.add(number);
      throw error;
    }
  }

  get(id: number): StoredTimer | undefined {
    return this.#pages.get(pageOf(id))?.timers.get(id);
  }

  all(): StoredTimer[] {
    return [...this.#pages.values()].flatMap(({ timers }) => [...timers.values()]);
  }

  set(timer: StoredTimer): void {
    const number = pageOf(timer.id);
    const timers = this.#pages.get(number)?.timers ?? new Map<number, StoredTimer>();
    if (!timers.has(timer.id)) this.size++;
    timers.set(timer.id, timer);
    this.#changed(number, timers);
  }

  delete(id: number): void {
    const number = pageOf(id);
    const timers = this.#pages.get(number)?.timers;
    if (!timers?.delete(id)) return;
    this.size--;
    this.#changed(number, timers);
  }

  /** The lowest `dueAt`. A loop's `nextDeadline` may be early, and each early alarm is billed. */
  earliest(): number {
    let earliest = Infinity;
    for (const page of this.#pages.values()) {
      page.earliest ??= Math.min(...Array.from(page.timers.values(), ({ dueAt }) => dueAt));
      earliest = Math.min(earliest, page.earliest);
    }
    return earliest;
  }

  #changed(number: number, timers: Map<number, StoredTimer>): void {
    if (timers.size > 0) this.#pages.set(number, { timers, earliest: undefined });
    else this.#pages.delete(number);
    this.#unwritten.add(number);
  }
}
