import { outOfMemory } from "../common/errors.js";
import type { Handle } from "../core/exports.js";
import { core } from "../core/instance.js";
import { NO_HANDLE, PAGE_RECORDS, PAGE_SHIFT } from "../core/layout.js";
import type { LoopState, Subject } from "./loop-state.js";

/** Calls back for the records that the core hands over: a pool, or a table of watchers. */
export interface Owner {
  deliver(id: number): void;
  /** What the program knows a record as. */
  subjectOf(id: number): Subject;
  /** Those of its subjects that are active. */
  activeSubjects(): Subject[];
  /** Stops them all, because the loop is being destroyed. */
  destroy(): void;
}

/** One owner's pages of records, by the ids that it gives them. */
export class Pages {
  /** The first handle of each page of ids, or NO_HANDLE while none of them has been used. */
  firstHandles: Handle[] = [];

  /** From the oldest page, under which the core counts them all. */
  first: Handle = NO_HANDLE;

  /** The number by which the core names the owner, once that has a page. */
  ownerNumber = 0;

  readonly #state: LoopState;
  readonly #owner: Owner;
  readonly #tree: number;

  constructor(state: LoopState, owner: Owner, tree: number) {
    this.#state = state;
    this.#owner = owner;
    this.#tree = tree;
  }

  handleOf(id: number): Handle {
    const page = id >> PAGE_SHIFT;
    const first = page < this.firstHandles.length ? (this.firstHandles[page] as Handle) : NO_HANDLE;
    return first === NO_HANDLE ? NO_HANDLE : first + (id & (PAGE_RECORDS - 1));
  }

  /** Adds the page that an id belongs to, and returns the id's handle. */
  add(id: number, operation: string): Handle {
    const { address, owners, freeOwnerNumbers } = this.#state;
    const page = id >> PAGE_SHIFT;
    const isFirst = this.first === NO_HANDLE;
    if (isFirst) this.ownerNumber = freeOwnerNumbers.at(-1) ?? owners.length;
    const first = core.addPage(
      address,
      this.#tree,
      this.ownerNumber,
      this.first,
      page << PAGE_SHIFT,
    );
    if (first === NO_HANDLE) throw outOfMemory(operation);
    if (isFirst) {
      this.first = first;
      freeOwnerNumbers.pop();
      owners[this.ownerNumber] = this.#owner;
    }
    while (this.firstHandles.length < page) this.firstHandles.push(NO_HANDLE);
    this.firstHandles[page] = first;
    return this.handleOf(id);
  }

  /** Stops and frees them all. */
  remove(): void {
    const { address, owners, freeOwnerNumbers, destroyed } = this.#state;
    const { first } = this;
    this.first = NO_HANDLE;
    this.firstHandles.length = 0;
    if (first === NO_HANDLE) return;
    owners[this.ownerNumber] = undefined;
    freeOwnerNumbers.push(this.ownerNumber);
    // A loop that is being destroyed frees all its pages at once.
    if (!destroyed) core.removePool(address, first);
  }
}
