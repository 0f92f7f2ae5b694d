const CONTEXT_LINES = 30;

/** libev's trace, read line by line as evwasm produces its own. The first difference throws. */
export class Reference {
  #lines;
  #position = 0;

  /** The calls of an unordered group that evwasm has yet to make. */
  #unordered = [];

  constructor(lines) {
    this.#lines = lines;
  }

  get isInUnorderedGroup() {
    return this.#unordered.length > 0;
  }

  /** Takes the next line if it is an action, and returns its verb and numbers. */
  takeAction() {
    const [type, verb, ...numbers] = this.#lines[this.#position]?.split(" ") ?? [];
    if (type !== "do") return undefined;
    this.#position++;
    return { verb, args: numbers.map(Number) };
  }

  match(...words) {
    const line = words.join(" ");
    if (!this.isInUnorderedGroup) this.#openGroup();
    if (this.isInUnorderedGroup) {
      const index = this.#unordered.indexOf(line);
      if (index < 0) throw this.#difference(this.#unordered.join(" | "), line);
      this.#unordered.splice(index, 1);
    } else if (line === this.#lines[this.#position]) {
      this.#position++;
    } else {
      throw this.#difference(this.#lines[this.#position] ?? "the end", line);
    }
  }

  matchEnd() {
    const missing = this.#unordered[0] ?? this.#lines[this.#position];
    if (missing !== undefined) throw this.#difference(missing, "the end");
  }

  #openGroup() {
    if (!this.#lines[this.#position]?.startsWith("unordered ")) return;
    const size = Number(this.#lines[this.#position++].split(" ")[1]);
    this.#unordered = this.#lines.slice(this.#position, this.#position + size);
    this.#position += size;
  }

  #difference(expected, actual) {
    const context = this.#lines.slice(Math.max(0, this.#position - CONTEXT_LINES), this.#position);
    const heading = `The traces part after line ${this.#position}:`;
    return new Error([heading, ...context, `libev:  ${expected}`, `evwasm: ${actual}`].join("\n"));
  }
}
