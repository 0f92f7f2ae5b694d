import { core } from "../core/instance.js";
import { NO_HANDLE, NONE } from "../core/layout.js";
import type { Watcher } from "../watchers/watcher.js";
import type { LoopState } from "./loop-state.js";
import { type Owner, Pages } from "./pages.js";

// Large sections keep a lookup to one cache miss, and growth never copies more than one of them.
const SECTION_SHIFT = 12;
const SECTION_SIZE = 4096;

/** A free place holds the id of the next one. */
type Section = (Watcher | number)[];

/** Lends the records of one tree to watchers. These references keep active watchers alive. */
export class WatcherTable implements Owner {
  readonly pages: Pages;

  /** Gives `#preload` an effect, so that the compiler keeps its reads. */
  preloadSink = 0;

  readonly #state: LoopState;
  // The first section grows as needed, because most loops are small.
  readonly #sections: Section[] = [[]];
  #size = 0;
  #firstFree = NONE;
  #untilPreload = 0;

  constructor(state: LoopState, tree: number) {
    this.#state = state;
    this.pages = new Pages(state, this, tree);
  }

  get(id: number): Watcher {
    return this.#sectionOf(id)[id & (SECTION_SIZE - 1)] as Watcher;
  }

  /** Makes sure of a free record, or throws for want of memory. */
  reserve(operation: string): void {
    if (this.#firstFree !== NONE) return;
    const id = this.#size;
    if (this.pages.handleOf(id) === NO_HANDLE) this.pages.add(id, operation);
    this.#sections[id >> SECTION_SHIFT] ??= new Array(SECTION_SIZE);
    this.#size++;
    this.release(id);
  }

  /** Returns the id of a stopped record. */
  acquire(watcher: Watcher, operation: string): number {
    if (this.#firstFree === NONE) this.reserve(operation);
    const id = this.#firstFree;
    const section = this.#sectionOf(id);
    this.#firstFree = section[id & (SECTION_SIZE - 1)] as number;
    section[id & (SECTION_SIZE - 1)] = watcher;
    return id;
  }

  /** The record must be neither active nor pending. */
  release(id: number): void {
    this.#sectionOf(id)[id & (SECTION_SIZE - 1)] = this.#firstFree;
    this.#firstFree = id;
  }

  deliver(id: number): void {
    if (this.#size > SECTION_SIZE && --this.#untilPreload < 0) this.#preload();
    this.get(id).deliver();
  }

  all(): Watcher[] {
    return this.#sections.flatMap((section) => section.filter((held) => typeof held === "object"));
  }

  subjectOf(id: number): Watcher {
    return this.get(id);
  }

  activeSubjects(): Watcher[] {
    const helpers: ReadonlySet<Watcher> | undefined = this.#state.backend?.helpers;
    return this.all().filter((watcher) => watcher.active && !helpers?.has(watcher));
  }

  destroy(): void {
    for (const watcher of this.all()) watcher.stop();
  }

  #sectionOf(id: number): Section {
    return this.#sections[id >> SECTION_SHIFT] as Section;
  }

  /** Reads the next few watchers into the cache. In a loop this short the misses overlap. */
  #preload(): void {
    const count = core.listUpcoming(this.#state.address, this.pages.ownerNumber);
    let sink = 0;
    for (let index = 0; index < count; index++) {
      const held = this.get(core.upcoming(index));
      if (typeof held === "object") sink |= held.recordId;
    }
    this.#untilPreload = count;
    this.preloadSink = sink;
  }
}
