import type { Handle } from "../core/exports.js";
import { NO_HANDLE, PAGE_RECORDS } from "../core/layout.js";
import { idOf, repeatOf, setRepeat } from "../core/records.js";
import type { Timer } from "../watchers/timer.js";
import type { Watcher } from "../watchers/watcher.js";
import type { Schedule } from "./schedule.js";

// Large sections keep a lookup to one cache miss, and growth never copies more than one of them.
const SECTION_SHIFT = 12;
const SECTION_SIZE = 1 << SECTION_SHIFT;
const INDEX_MASK = SECTION_SIZE - 1;

type Section = (Watcher | undefined)[];

/** Lends the records of one tree to watchers. These references keep active watchers alive. */
export class WatcherTable {
  readonly #schedule: Schedule;
  readonly #tree: number;
  readonly #sections: Section[] = [];
  #capacity = 0;

  /** Each free record has the handle of the next as its repeat. */
  #firstFree: Handle = NO_HANDLE;

  constructor(schedule: Schedule, tree: number) {
    this.#schedule = schedule;
    this.#tree = tree;
  }

  /** Whether its watchers may have outgrown the cache. */
  get isLarge(): boolean {
    return this.#sections.length > 1;
  }

  get(id: number): Watcher {
    return (this.#sections[id >> SECTION_SHIFT] as Section)[id & INDEX_MASK] as Watcher;
  }

  /** Makes sure of a free record, or throws for want of memory. */
  reserve(operation: string): void {
    if (this.#firstFree === NO_HANDLE) this.#addPage(operation);
  }

  acquire(watcher: Watcher, operation: string): Handle {
    this.reserve(operation);
    const handle = this.#firstFree;
    this.#firstFree = repeatOf(handle) | 0;
    this.#set(idOf(handle), watcher);
    return handle;
  }

  /** The record must be neither active nor pending. */
  release(handle: Handle): void {
    this.#set(idOf(handle), undefined);
    setRepeat(handle, this.#firstFree);
    this.#firstFree = handle;
  }

  /** Calls a timer that is due. */
  fire(id: number): void {
    (this.get(id) as Timer).fire();
  }

  all(): Watcher[] {
    return this.#sections.flatMap((section) => section.filter((held) => held !== undefined));
  }

  #set(id: number, watcher: Watcher | undefined): void {
    (this.#sections[id >> SECTION_SHIFT] as Section)[id & INDEX_MASK] = watcher;
  }

  #addPage(operation: string): void {
    const firstId = this.#capacity;
    const first = this.#schedule.addPage(this.#tree, this.#tree, firstId, operation);
    this.#capacity += PAGE_RECORDS;
    // The first section grows as needed, because most loops are small.
    this.#sections[firstId >> SECTION_SHIFT] ??= firstId === 0 ? [] : new Array(SECTION_SIZE);
    for (let index = 0; index < PAGE_RECORDS; index++) {
      this.#set(firstId + index, undefined);
      setRepeat(first + index, index < PAGE_RECORDS - 1 ? first + index + 1 : NO_HANDLE);
    }
    this.#firstFree = first;
  }
}
