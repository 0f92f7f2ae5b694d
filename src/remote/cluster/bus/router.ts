// Who hears which subject, for the buses that have no server to keep track of that.

import type { Listener, Subscription } from "./bus.js";

/** Members by subject. A subject without members takes no room. */
export class SubjectTable<Member> {
  readonly #members = new Map<string, Set<Member>>();

  get size(): number {
    return this.#members.size;
  }

  get(subject: string): ReadonlySet<Member> | undefined {
    return this.#members.get(subject);
  }

  add(subject: string, member: Member): Subscription {
    const members = this.#members.get(subject) ?? new Set();
    this.#members.set(subject, members.add(member));
    return {
      cancel: () => {
        if (members.delete(member) && members.size === 0) this.#members.delete(subject);
      },
    };
  }

  /** The member whose turn it is, among those of the lowest rank. It moves to the back. */
  next(subject: string, rank: (member: Member) => number = () => 0): Member | undefined {
    const members = this.#members.get(subject);
    if (members === undefined) return undefined;
    let best = members.values().next().value as Member;
    if (members.size === 1) return best;

    for (const member of members) {
      if (rank(best) === 0) break;
      if (rank(member) < rank(best)) best = member;
    }
    members.delete(best);
    members.add(best);
    return best;
  }
}

export class Listeners extends SubjectTable<Listener> {
  /** Calls those who listen to the subject, or else to its wildcard. */
  deliver(subject: string, bytes: Uint8Array | undefined, replyTo?: string): void {
    const listeners = this.get(subject) ?? this.get(wildcardFor(subject));
    if (listeners === undefined) return;
    for (const listener of listeners) listener(bytes, subject, replyTo);
  }
}

function wildcardFor(subject: string): string {
  return `${subject.slice(0, subject.lastIndexOf("."))}.*`;
}

const settled = Promise.resolve();

/** Node's `queueMicrotask` allocates an async resource for each call, and this does not. */
export function soon(action: () => void): void {
  settled.then(action);
}
