// Each call carries a ticket: a random id and some padding. Its answer shows that the whole ticket
// arrived, and the id lets the server notice a call that runs twice.

const ID = /^[0-9a-f]{32}/;

export function newTicket(random) {
  const padding = random.integer(random.chance(0.02) ? 50_000 : 100);
  return random.bytes(16 + padding).toString("hex");
}

export const answerTo = (ticket) => ticket.toUpperCase();

/** The work behind every server of a process. */
export class Desk {
  #seen = new Set();
  #seenLastRound = new Set();

  constructor(loop, ledger) {
    this.loop = loop;
    this.ledger = ledger;
  }

  /** Answers half of the tickets at once, and the others some milliseconds later. */
  answer = (ticket) => {
    const id = typeof ticket === "string" && ID.exec(ticket)?.[0];
    if (!id) throw new Error("that is no ticket");
    // A substring would keep the padding alive.
    const key = BigInt(`0x${id}`);
    if (this.#seen.has(key) || this.#seenLastRound.has(key)) {
      this.ledger.fail(`delivered twice: the call with ticket ${id}`);
    }
    this.#seen.add(key);

    const milliseconds = Number(key % 16n) - 7;
    if (milliseconds <= 0) return answerTo(ticket);
    return this.loop.delay(milliseconds / 1000).then(() => answerTo(ticket));
  };

  endRound() {
    this.#seenLastRound = this.#seen;
    this.#seen = new Set();
  }
}
