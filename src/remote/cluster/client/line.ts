import type { Loop } from "evwasm";
import type { ConnectionError } from "../../wire/errors.js";
import type { Bus, Subscription } from "../bus/bus.js";
import { randomToken } from "../ids.js";
import { Messages } from "../messages.js";
import { Subjects } from "../subjects.js";
import type { ClientSettings } from "./options.js";

/** Hears the replies to one tag. `bytes` is undefined if nobody received the request. */
export interface Addressee {
  receive(bytes: Uint8Array | undefined): void;
  /** Hears of each subject that the bus refuses to send to, which need not be its own. */
  refused?(subject: string, refusal: ConnectionError): void;
}

/** Starts the tag of a reply that goes straight to a mailbox. All other tags are numbers. */
const MAILBOX_TAG = "box-";

/** A client's line to the bus. The tag that ends a reply subject says whom a reply is for. */
export class Line {
  readonly bus: Bus;
  readonly loop: Loop;
  readonly settings: ClientSettings;
  readonly subjects: Subjects;
  readonly messages: Messages;
  readonly subscription: Subscription;

  readonly #prefix: string;
  readonly #addressees = new Map<number, Addressee>();
  #lastTag = 0;

  constructor(
    bus: Bus,
    loop: Loop,
    settings: ClientSettings,
    onMail: (mailbox: string, bytes: Uint8Array) => void,
  ) {
    this.bus = bus;
    this.loop = loop;
    this.settings = settings;
    this.subjects = new Subjects(settings.networkMask);
    this.messages = new Messages(bus, settings);
    this.#prefix = this.subjects.replyPrefix(randomToken());
    this.subscription = bus.listen(`${this.#prefix}*`, (bytes, subject) => {
      const tag = subject.slice(this.#prefix.length);
      if (!tag.startsWith(MAILBOX_TAG)) this.#addressees.get(Number(tag))?.receive(bytes);
      else if (bytes) onMail(tag.slice(MAILBOX_TAG.length), bytes);
    });
  }

  /** A tag is never used again, so a late reply cannot be taken for another's. */
  open(addressee: Addressee): number {
    this.#addressees.set(++this.#lastTag, addressee);
    return this.#lastTag;
  }

  close(tag: number): void {
    this.#addressees.delete(tag);
  }

  announceRefusal(subject: string, refusal: ConnectionError): void {
    // A copy, because a call that comes back may start a search, which has sent nothing yet.
    for (const [tag, addressee] of [...this.#addressees]) {
      if (this.#addressees.has(tag)) addressee.refused?.(subject, refusal);
    }
  }

  replySubject(tag: number): string {
    return this.#prefix + tag;
  }

  mailboxSubject(mailbox: string): string {
    return this.#prefix + MAILBOX_TAG + mailbox;
  }
}
