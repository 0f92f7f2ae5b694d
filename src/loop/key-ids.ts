/** Stands for the key of an id that is not in use. Even undefined can be a key. */
const FREE = Symbol();

/** The most keys that the map of recent ones holds. */
const MAX_RECENT = 512;

/**
 * Gives each key a small integer, and uses it again once the key is released.
 *
 * Most keys are released soon, so recent ones have a small map of their own. V8 keeps a deleted
 * entry in its bucket until it rebuilds the table, which for a large one is rare and slow. In one
 * map of 100,000, a key that is added and deleted again and again would cost microseconds each time.
 */
export class KeyIds<Key> {
  readonly #recent = new Map<Key, number>();
  readonly #older = new Map<Key, number>();
  readonly #keys: (Key | typeof FREE)[] = [];
  readonly #freeIds: number[] = [];

  idOf(key: Key): number | undefined {
    return this.#recent.get(key) ?? this.#older.get(key);
  }

  /** The id must be in use. */
  keyOf(id: number): Key {
    return this.#keys[id] as Key;
  }

  /** The key must have no id. */
  add(key: Key): number {
    if (this.#recent.size === MAX_RECENT) {
      for (const [recentKey, id] of this.#recent) this.#older.set(recentKey, id);
      this.#recent.clear();
    }
    const id = this.#freeIds.pop() ?? this.#keys.length;
    this.#recent.set(key, id);
    this.#keys[id] = key;
    return id;
  }

  /** Does nothing if the id is not in use. */
  release(id: number): void {
    const key = this.#keys[id] as Key | typeof FREE;
    if (key === FREE || id >= this.#keys.length) return;
    if (!this.#recent.delete(key)) this.#older.delete(key);
    this.#keys[id] = FREE;
    this.#freeIds.push(id);
  }

  clear(): void {
    this.#recent.clear();
    this.#older.clear();
    this.#keys.length = 0;
    this.#freeIds.length = 0;
  }
}
