// Calls, and what may become of them on each kind of link.

import { ConnectionError, RpcError, TimeoutError } from "evwasm/rpc";
import { together } from "./random.js";
import { answerTo, newTicket } from "./tickets.js";

const CALLERS = 3;

export const LINKS = {
  /** The peer may stall, but every call gets its answer. */
  sound: { kind: "sound", excuses: [] },
  /** The timeout is shorter than a stall, so answers come for calls that have given up. */
  hasty: { kind: "hasty", excuses: [TimeoutError, ConnectionError], timeout: 0.05 },
  /** The peer is killed. There is no timeout to end the calls that it leaves. */
  doomed: { kind: "doomed", excuses: [ConnectionError], doomed: true },
  /** No protocol here has a checksum, so damage can also make a wrong answer. */
  damaged: { kind: "damaged", excuses: [RpcError], timeout: 0.25, mayGarble: true },
};

/** One system's calls over one kind of link. */
export class Traffic {
  constructor(ledger, systemName, link) {
    this.ledger = ledger;
    this.link = link;
    this.what = `${systemName}, ${link.kind}`;
  }

  /** Makes one call, and tells whether it was answered. */
  async call(client, random) {
    const ticket = newTicket(random);
    const outcome = await this.#attempt("call", random.pick(client.calls)(ticket));
    if (!outcome) return false;
    if (outcome.value === answerTo(ticket)) this.ledger.count(`${this.what}: answered`);
    else if (this.link.mayGarble) this.ledger.count(`${this.what}: garbled`);
    else this.ledger.fail(`wrong answer: ${this.what}: ${outcome.value} for ${ticket}`);
    return true;
  }

  /** Several callers share the client. Each stops at a failure, or when `goOn(calls)` says so. */
  burst(client, random, goOn) {
    return together(CALLERS, random, async (choices) => {
      let calls = 0;
      while (goOn(calls) && (await this.call(client, choices))) calls++;
    });
  }

  /** A burst on a connection of its own. */
  async session(connecting, random, goOn) {
    const client = (await this.#attempt("connect", connecting))?.value;
    if (!client) return;
    await this.burst(client, random, goOn);
    await this.ledger.settles(`${this.what}: close`, client.close());
  }

  async #attempt(step, promise) {
    try {
      return { value: await this.ledger.settles(`${this.what}: ${step}`, promise) };
    } catch (error) {
      const excused = this.link.excuses.some((excuse) => error instanceof excuse);
      if (excused) this.ledger.count(`${this.what}: ${error.name}`);
      else this.ledger.fail(`${this.what}: ${step} failed: ${error.stack}`);
    }
  }
}
