/** One listener a signal, however many calls share it: runtimes search, and warn of, long lists. */
export class AbortGroups<Member> {
  readonly #groups = new Map<AbortSignal, { members: Set<Member>; listener: () => void }>();
  readonly #onAbort: (members: Member[], reason: unknown) => void;

  constructor(onAbort: (members: Member[], reason: unknown) => void) {
    this.#onAbort = onAbort;
  }

  add(signal: AbortSignal, member: Member): void {
    let group = this.#groups.get(signal);
    if (!group) {
      const members = new Set<Member>();
      group = { members, listener: () => this.#onAbort([...members], signal.reason) };
      this.#groups.set(signal, group);
      signal.addEventListener("abort", group.listener);
    }
    group.members.add(member);
  }

  remove(signal: AbortSignal, member: Member): void {
    const group = this.#groups.get(signal);
    if (!group?.members.delete(member) || group.members.size > 0) return;
    this.#groups.delete(signal);
    signal.removeEventListener("abort", group.listener);
  }
}
