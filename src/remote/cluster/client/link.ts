// The calls that one instance of a host owes a reply to.
//
// A bus delivers one sender's messages in order. So once a host answers a ping, it has seen every
// call before that ping, and any that it neither runs nor has answered is lost.
//
// A host that leaves turns calls away one by one, and the bus's word that nobody got a later message
// can overtake those answers. So calls to its id go on only once all are back, in their first order.

import { ConnectionError } from "../../wire/errors.js";
import {
  ABANDONED,
  ACK,
  BUSY,
  FAILURE,
  LEAVING,
  MAX_TAGS_PER_PING,
  PING,
  PONG,
  RESULT,
  typeOf,
  unexpected,
} from "../messages.js";
import type { Call } from "./call.js";
import type { Addressee, Line } from "./line.js";
import { readFailure } from "./replies.js";
import type { Offer } from "./search.js";

/** Once this much is sent and not acknowledged, further calls wait until the host catches up. */
const WINDOW_BYTES = 4 * 2 ** 20;

/** Seconds for the last answers of a host that has gone to arrive. */
const LAST_ANSWERS_WAIT = 1;

/** Takes back a call that has certainly not run. */
export type Refused = (call: Call, link: Link, isBusy: boolean) => void;

interface Sent {
  readonly call: Call;
  readonly tag: number;
  /** Its share of the window. */
  unacknowledged: number;
}

export class Link implements Addressee {
  readonly hostId: number;
  /** False once the host has left, or is about to. */
  takesCalls = true;

  readonly #line: Line;
  readonly #subject: string;
  readonly #onRefused: Refused;
  readonly #pingTag: number;
  readonly #sent = new Map<number, Sent>();
  readonly #held = new Set<Call>();
  /** By tag, the calls that were turned away while others were still unanswered. */
  readonly #returned = new Map<number, Call>();
  #unacknowledged = 0;
  /** The share of calls that were given up. It stays taken until the host shows that it reads. */
  #givenUp = 0;
  #silentBeats = 0;
  /** Undefined until a ping has reached nobody. */
  #beatsSinceGone: number | undefined;

  constructor(line: Line, { hostId, instance }: Offer, refused: Refused) {
    this.hostId = hostId;
    this.#line = line;
    this.#subject = line.subjects.host(instance);
    this.#onRefused = refused;
    this.#pingTag = line.open(this);
  }

  get isIdle(): boolean {
    return this.#sent.size + this.#held.size + this.#returned.size === 0;
  }

  /** Whether a new call to its host's id must come here, if only to stay behind earlier ones. */
  get keepsRoute(): boolean {
    return this.takesCalls || this.#unacknowledged + this.#held.size + this.#returned.size > 0;
  }

  add(call: Call): void {
    if (this.#held.size === 0 && this.#hasRoom && !this.#isHandingOver) {
      this.#send(call);
    } else {
      this.#held.add(call);
      call.onEnd = () => this.#held.delete(call);
    }
  }

  /** One heartbeat. Counting these, not seconds, spares a host when the client itself was blocked. */
  beat(): void {
    const { bus, messages, settings } = this.#line;
    if (this.#silentBeats++ * settings.heartbeat >= settings.hostTimeout) {
      this.#lose(`has been silent for ${settings.hostTimeout} s (hostTimeout)`);
      return;
    }
    if (this.#beatsSinceGone !== undefined) this.#beatsSinceGone++;
    const tags = [...this.#sent.keys()];
    const replyTo = this.#line.replySubject(this.#pingTag);
    do {
      bus.request(this.#subject, messages.write(PING, tags.splice(0, MAX_TAGS_PER_PING)), replyTo);
    } while (tags.length > 0);
  }

  /** The answer to a ping. */
  receive(bytes: Uint8Array | undefined): void {
    if (bytes === undefined) {
      this.#gone();
      return;
    }
    let lost: number[];
    try {
      if (typeOf(bytes) !== PONG) return;
      lost = this.#line.messages.readTags(bytes);
    } catch {
      // An answer that cannot be read counts as silence.
      return;
    }
    for (const tag of lost) {
      this.#sent.get(tag)?.call.reject(this.#mayHaveRun("lost the call or its reply"));
    }
    this.#beatsSinceGone = undefined;
    this.#heard();
  }

  refused(subject: string, refusal: ConnectionError): void {
    if (subject === this.#subject) this.#lose(`is out of reach (${refusal.message})`);
  }

  /** For an idle link. */
  close(): void {
    this.#line.close(this.#pingTag);
  }

  get #hasRoom(): boolean {
    return this.#unacknowledged + this.#givenUp < WINDOW_BYTES;
  }

  get #isHandingOver(): boolean {
    return !this.takesCalls || this.#returned.size > 0;
  }

  #send(call: Call): void {
    this.#beatsSinceGone = undefined;
    const line = this.#line;
    const tag = line.open({ receive: (bytes) => this.#answered(sent, bytes) });
    const sent: Sent = { call, tag, unacknowledged: call.bytes.length };
    this.#sent.set(tag, sent);
    this.#unacknowledged += sent.unacknowledged;
    call.isSent = true;
    call.onEnd = () => this.#forget(sent);
    line.bus.request(this.#subject, call.bytes, line.replySubject(tag));
  }

  #forget(sent: Sent): void {
    this.#sent.delete(sent.tag);
    this.#line.close(sent.tag);
    this.#unacknowledged -= sent.unacknowledged;
    this.#givenUp += sent.unacknowledged;
  }

  #answered(sent: Sent, bytes: Uint8Array | undefined): void {
    const isFirst = sent.unacknowledged > 0;
    this.#unacknowledged -= sent.unacknowledged;
    sent.unacknowledged = 0;
    try {
      // If nobody got the call, the host has left without saying so.
      const type = bytes ? typeOf(bytes) : LEAVING;
      if (bytes && type !== BUSY && type !== LEAVING) this.#read(sent.call, type, bytes);
      else if (isFirst) this.#takeBack(sent, type === BUSY);
      else throw this.#mayHaveRun("refused a call that it had accepted");
    } catch (error) {
      sent.call.reject(error);
    }
    if (bytes === undefined) this.#moveOn();
    else this.#heard();
  }

  #read(call: Call, type: number, bytes: Uint8Array): void {
    const { messages } = this.#line;
    if (type === ACK || type === RESULT) call.onAck?.(this.hostId);
    switch (type) {
      case ACK:
        break;
      case RESULT:
        call.resolve({ result: messages.read(bytes)[0], receiverId: this.hostId });
        break;
      case FAILURE:
        throw readFailure(messages, bytes);
      case ABANDONED:
        this.takesCalls = false;
        throw this.#mayHaveRun("has closed");
      default:
        throw unexpected(type);
    }
  }

  #takeBack(sent: Sent, isBusy: boolean): void {
    if (!isBusy) this.takesCalls = false;
    this.#forget(sent);
    const { call, tag } = sent;
    if (isBusy || call.target.receiverId === undefined) {
      this.#giveBack(call, isBusy);
    } else {
      call.isSent = false;
      call.onEnd = () => this.#returned.delete(tag);
      this.#returned.set(tag, call);
    }
  }

  #giveBack(call: Call, isBusy: boolean): void {
    call.isSent = false;
    call.onEnd = undefined;
    this.#onRefused(call, this, isBusy);
  }

  #heard(): void {
    this.#silentBeats = 0;
    this.#givenUp = 0;
    this.#moveOn();
  }

  #moveOn(): void {
    if (!this.#isHandingOver) this.#sendHeld();
    else if (this.#unacknowledged === 0) this.#handOver();
  }

  #sendHeld(): void {
    if (this.#held.size === 0) return;
    for (const call of this.#held) {
      if (!this.#hasRoom) return;
      this.#held.delete(call);
      this.#send(call);
    }
  }

  /** A result comes before the host leaves the bus, but a call may still be turned away. */
  #gone(): void {
    this.takesCalls = false;
    this.#beatsSinceGone ??= 0;
    const isTooLate = this.#beatsSinceGone * this.#line.settings.heartbeat >= LAST_ANSWERS_WAIT;
    for (const { call, unacknowledged } of this.#sent.values()) {
      if (unacknowledged === 0 || isTooLate) call.reject(this.#mayHaveRun("has gone"));
    }
    this.#moveOn();
  }

  #lose(what: string): void {
    this.takesCalls = false;
    for (const { call } of this.#sent.values()) call.reject(this.#mayHaveRun(what));
    this.#handOver();
  }

  #handOver(): void {
    const returned = [...this.#returned].sort(([a], [b]) => a - b).map(([, call]) => call);
    const calls = [...returned, ...this.#held];
    this.#returned.clear();
    this.#held.clear();
    for (const call of calls) this.#giveBack(call, false);
  }

  #mayHaveRun(what: string): ConnectionError {
    return new ConnectionError(`host ${this.hostId} ${what}, and the call may have run`);
  }
}
