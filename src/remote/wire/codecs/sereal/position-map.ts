/**
 * Values by their position in a document. The sender chooses the positions, and could choose ones
 * that collide in a plain `Map`, so they are moved by a distance that it does not know.
 */
export class PositionMap<Value> {
  readonly #values = new Map<number, Value>();
  readonly #shift = Math.floor(Math.random() * 2 ** 29);

  has(position: number): boolean {
    return this.#values.has(position + this.#shift);
  }

  get(position: number): Value | undefined {
    return this.#values.get(position + this.#shift);
  }

  set(position: number, value: Value): void {
    this.#values.set(position + this.#shift, value);
  }
}
