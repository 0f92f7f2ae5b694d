import type { Core, Handle } from "../core/exports.js";
import type { Watcher } from "../watchers/watcher.js";

// Large sections keep a lookup to one cache miss, and growth never copies more than one of them.
const SECTION_SHIFT = 12;
const SECTION_SIZE = 1 << SECTION_SHIFT;
const INDEX_MASK = SECTION_SIZE - 1;

type Section = (Watcher | undefined)[];

/** The watchers that hold a record, by handle. These references keep active watchers alive. */
export class WatcherTable {
  // The first section grows as needed, because most loops are small.
  readonly #sections: (Section | undefined)[] = [[]];

  /** Gives `preload` an effect, so that the compiler keeps its reads. */
  preloadSink = 0;

  get(handle: Handle): Watcher | undefined {
    return this.#sections[handle >> SECTION_SHIFT]?.[handle & INDEX_MASK];
  }

  set(handle: Handle, watcher: Watcher): void {
    this.#sections[handle >> SECTION_SHIFT] ??= new Array(SECTION_SIZE);
    const section = this.#sections[handle >> SECTION_SHIFT] as Section;
    const index = handle & INDEX_MASK;
    while (section.length < index) section.push(undefined);
    section[index] = watcher;
  }

  delete(handle: Handle): void {
    (this.#sections[handle >> SECTION_SHIFT] as Section)[handle & INDEX_MASK] = undefined;
  }

  /** Reads the core's upcoming watchers into the cache. In a loop this short the misses overlap. */
  preload(core: Core, count: number): void {
    let sum = 0;
    for (let index = 0; index < count; index++) {
      sum |= this.get(core.upcoming(index))?.record ?? 0;
    }
    this.preloadSink = sum;
  }

  all(): Watcher[] {
    return this.#sections.flatMap((section = []) => section.filter((held) => held !== undefined));
  }
}
