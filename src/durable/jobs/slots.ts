/** Gives each job's id a slot. Slots are used again, which keeps the pages few. */
export class Slots {
  readonly #byId = new Map<string, number>();
  readonly #taken = new Set<number>();
  /** Each slot below `#frontier` is either taken or here. */
  readonly #freed: number[] = [];
  #frontier = 0;
  /** Made when a listing needs it. It may hold ids that have gone since. */
  #sortedIds: string[] | undefined;

  get(id: string): number | undefined {
    return this.#byId.get(id);
  }

  /** A slot that stays free until it is given to `add`. */
  nextFree(): number {
    while (this.#taken.has(this.#frontier)) this.#frontier++;
    return this.#freed.at(-1) ?? this.#frontier;
  }

  /** `slot` is `nextFree()`, or comes from storage. */
  add(id: string, slot: number): void {
    if (slot === this.#freed.at(-1)) this.#freed.pop();
    this.#byId.set(id, slot);
    this.#taken.add(slot);
    this.#sortedIds = undefined;
  }

  delete(id: string, slot: number): void {
    this.#byId.delete(id);
    this.#taken.delete(slot);
    if (slot < this.#frontier) this.#freed.push(slot);
  }

  /** The slots of the ids that start with `prefix` and come after `after`, in the ids' order. */
  *inOrder(prefix: string, after: string): Generator<number> {
    this.#sortedIds ??= [...this.#byId.keys()].sort();
    const ids = this.#sortedIds;
    for (let at = firstIndex(ids, (id) => id >= prefix && id > after); at < ids.length; at++) {
      const id = ids[at] as string;
      if (!id.startsWith(prefix)) return;
      const slot = this.#byId.get(id);
      if (slot !== undefined) yield slot;
    }
  }
}

/** A binary search, for a test that holds from some id on. */
function firstIndex(ids: string[], holds: (id: string) => boolean): number {
  let [low, high] = [0, ids.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (holds(ids[middle] as string)) high = middle;
    else low = middle + 1;
  }
  return low;
}
