// Finds a host that is there now. A probe runs nothing, so it can be repeated freely, which a call
// cannot. Time is counted in the waits that were made, so a client that was itself blocked or
// asleep does not blame a host for it.

import type { Timer } from "evwasm";
import { ConnectionError, ProtocolError } from "../../wire/errors.js";
import { BUSY, FAILURE, OFFER, PROBE, senderOf, typeOf, unexpected } from "../messages.js";
import { type Call, describeTarget, type Target } from "./call.js";
import type { Addressee, Line } from "./line.js";
import { hostIsBusy, readFailure } from "./replies.js";

/** How long an answer is awaited before the next probe, which may reach another host. */
const PROBE_WAIT = 0.25;
/** The first pause after the answer "nobody" or "busy". Later ones grow to PROBE_WAIT. */
const FIRST_PAUSE = 0.005;

const INSTANCE = /^[A-Za-z0-9_-]{1,64}$/;

export interface Offer {
  readonly hostId: number;
  readonly instance: string;
}

/** Hears that a search has ended: with an offer and the calls still waiting, or with neither. */
export type SearchEnd = (offer: Offer | undefined, calls: Iterable<Call>) => void;

export class Search implements Addressee {
  readonly #line: Line;
  readonly #target: Target;
  readonly #subject: string;
  readonly #onEnd: SearchEnd;
  /** Each with the `searchedFor` at which it gives up, the earliest first. */
  readonly #calls = new Map<Call, number>();
  readonly #tag: number;
  readonly #timer: Timer;
  /** The pause that is under way. Undefined while a probe is unanswered. */
  #pause: number | undefined;
  #searchedFor = 0;
  #silentFor = 0;

  constructor(line: Line, target: Target, onEnd: SearchEnd) {
    const { protocol, receiverId } = target;
    const { subjects } = line;
    this.#line = line;
    this.#target = target;
    this.#subject =
      receiverId === undefined ? subjects.any(protocol) : subjects.id(protocol, receiverId);
    this.#onEnd = onEnd;
    this.#timer = line.loop.timer(PROBE_WAIT, 0, () => this.#waited());
    this.#tag = line.open(this);
    this.#probe();
  }

  add(call: Call): void {
    const startsAt = this.#searchedFor + (this.#pause ?? 0);
    this.#calls.set(call, startsAt + this.#line.settings.searchTimeout);
    call.onEnd = () => {
      this.#calls.delete(call);
      if (this.#calls.size === 0) this.#end(undefined);
    };
  }

  receive(bytes: Uint8Array | undefined): void {
    let offer: Offer | undefined;
    try {
      offer = bytes && this.#read(bytes);
    } catch (error) {
      this.#fail(error);
      return;
    }
    if (offer) this.#end(offer);
    else this.#turnedAway(bytes !== undefined);
  }

  refused(subject: string, cause: ConnectionError): void {
    if (subject !== this.#subject) return;
    this.#fail(new ConnectionError(`${cause.message}, and the call has not run`, { cause }));
  }

  /** Undefined if the host is busy. */
  #read(bytes: Uint8Array): Offer | undefined {
    const { messages } = this.#line;
    const type = typeOf(bytes);
    if (type === BUSY) return undefined;
    if (type !== OFFER) throw type === FAILURE ? readFailure(messages, bytes) : unexpected(type);
    const [instance] = messages.readNamed(bytes, "an offer's instance");
    if (!INSTANCE.test(instance)) throw new ProtocolError("an offer's instance is not a token");
    return { hostId: senderOf(bytes), instance };
  }

  #turnedAway(isBusy: boolean): void {
    this.#silentFor = 0;
    for (const [call, givesUpAt] of this.#calls) {
      const left = givesUpAt - this.#searchedFor;
      if (left > 0) {
        this.#startPause(left);
        return;
      }
      call.reject(this.#notFound(isBusy));
    }
  }

  #startPause(longest: number): void {
    if (this.#pause !== undefined) return;
    this.#pause = Math.min(Math.max(this.#searchedFor, FIRST_PAUSE), PROBE_WAIT, longest);
    this.#timer.set(this.#pause);
  }

  #notFound(isBusy: boolean): Error {
    const target = this.#target;
    return isBusy
      ? hostIsBusy(`each host asked, of protocol ${JSON.stringify(target.protocol)},`)
      : new ConnectionError(`cannot find ${describeTarget(target)}, and the call has not run`);
  }

  #waited(): void {
    this.#searchedFor += this.#pause ?? PROBE_WAIT;
    if (this.#pause === undefined) this.#silentFor += PROBE_WAIT;
    const { hostTimeout } = this.#line.settings;
    if (this.#silentFor >= hostTimeout) {
      const text = `no answer from ${describeTarget(this.#target)} for ${hostTimeout} s`;
      this.#fail(new ConnectionError(`${text} (hostTimeout), and the call has not run`));
      return;
    }
    this.#pause = undefined;
    this.#timer.set(PROBE_WAIT).start();
    this.#probe();
  }

  #probe(): void {
    const line = this.#line;
    line.bus.request(this.#subject, line.messages.bare(PROBE), line.replySubject(this.#tag));
  }

  /** The last call to go ends the search. */
  #fail(error: unknown): void {
    for (const call of this.#calls.keys()) call.reject(error);
  }

  #end(offer: Offer | undefined): void {
    this.#timer.stop();
    this.#line.close(this.#tag);
    this.#onEnd(offer, this.#calls.keys());
  }
}
