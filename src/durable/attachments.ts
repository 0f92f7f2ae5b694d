import { type DurableStorage, readFirst } from "./storage.js";

export interface Attachment {
  /** The slot with whose page it is written. */
  readonly slot: number;
  /** No other key starts with it. */
  readonly key: string;
  /** Undefined deletes the key. */
  readonly value: object | undefined;
}

/** Values with keys of their own, which are in memory only until storage has taken them. */
export class Attachments {
  readonly #storage: DurableStorage;
  readonly #unconfirmed = new Map<string, Attachment>();
  readonly #unwritten = new Map<string, Attachment>();

  constructor(storage: DurableStorage) {
    this.#storage = storage;
  }

  /** Call it together with a change to the slot, which is what gets it written. */
  set(attachment: Attachment): void {
    this.#unconfirmed.set(attachment.key, attachment);
    this.#unwritten.set(attachment.key, attachment);
  }

  /** A copy of the newest value, or undefined if there is none. */
  async read(key: string): Promise<unknown> {
    const attachment = this.#unconfirmed.get(key);
    if (attachment) return structuredClone(attachment.value);
    return (await readFirst(this.#storage, key)).get(key);
  }

  /** What there is to write. The caller passes it on to `confirm` or `putBack`. */
  take(): Attachment[] {
    const taken = [...this.#unwritten.values()];
    this.#unwritten.clear();
    return taken;
  }

  confirm(taken: Attachment[]): void {
    for (const { key } of this.#stillNewest(taken)) this.#unconfirmed.delete(key);
  }

  putBack(taken: Attachment[]): void {
    for (const attachment of this.#stillNewest(taken)) this.set(attachment);
  }

  #stillNewest(taken: Attachment[]): Attachment[] {
    return taken.filter((attachment) => this.#unconfirmed.get(attachment.key) === attachment);
  }
}
