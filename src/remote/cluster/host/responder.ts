// Answers what arrives at a host. Invariant: a call's reply is sent in the same step that takes it
// out of `awaited`, so a pong that calls it lost cannot overtake that reply.

import { messageOf } from "../../wire/user-code.js";
import type { Bus } from "../bus/bus.js";
import {
  ABANDONED,
  ACK,
  BUSY,
  CALL,
  LEAVING,
  Messages,
  OFFER,
  PING,
  PONG,
  PROBE,
  RESULT,
  senderOf,
  typeOf,
  unexpected,
} from "../messages.js";
import { writeFailure } from "./failures.js";
import type { HostSettings } from "./options.js";

/** The kind of subject that a message came on. */
export type Route = "all" | "any" | "id" | "host";

export class Responder {
  readonly #bus: Bus;
  readonly #settings: HostSettings;
  readonly #messages: Messages;
  readonly #offer: Uint8Array;
  /** The reply subjects of the running calls. */
  readonly #awaited = new Set<string>();
  #running = 0;
  #hasAbandoned = false;
  /** Set by `finish`. */
  #onIdle: (() => void) | undefined;

  constructor(bus: Bus, settings: HostSettings, instance: string) {
    this.#bus = bus;
    this.#settings = settings;
    this.#messages = new Messages(bus, settings);
    this.#offer = this.#messages.write(OFFER, [instance]);
  }

  get running(): number {
    return this.#running;
  }

  receive(route: Route, bytes: Uint8Array, replyTo: string | undefined): void {
    try {
      const type = typeOf(bytes);
      if (type === CALL && (route === "host" || route === "all")) this.#call(route, bytes, replyTo);
      else if (type === PROBE) this.#reply(replyTo, this.#answerProbe(route));
      else if (type === PING) this.#ping(bytes, replyTo);
      else throw unexpected(type);
    } catch (error) {
      this.#settings.onError?.(error, undefined);
      this.#reply(replyTo, this.#failure(error, "bad-message"));
    }
  }

  /** Turns away further calls, and calls back once none is running. */
  finish(onIdle: () => void): void {
    this.#onIdle = onIdle;
    if (this.#running === 0) onIdle();
  }

  /** Tells the callers of the running calls that no reply will come, and turns away further calls. */
  abandon(): void {
    for (const replyTo of this.#awaited) this.#reply(replyTo, this.#messages.bare(ABANDONED));
    this.#hasAbandoned = true;
  }

  get #isFull(): boolean {
    return this.#running >= this.#settings.maxCalls;
  }

  #answerProbe(route: Route): Uint8Array {
    return route === "any" && this.#isFull ? this.#messages.bare(BUSY) : this.#offer;
  }

  #ping(bytes: Uint8Array, replyTo = ""): void {
    const prefix = replyTo.slice(0, replyTo.lastIndexOf(".") + 1);
    const lost = this.#messages.readTags(bytes).filter((tag) => !this.#awaited.has(prefix + tag));
    this.#reply(replyTo, this.#messages.write(PONG, lost));
  }

  #call(route: Route, bytes: Uint8Array, replyTo: string | undefined): void {
    const isLeaving = this.#onIdle !== undefined || this.#hasAbandoned;
    if (isLeaving || this.#isFull) {
      this.#reply(replyTo, this.#messages.bare(isLeaving ? LEAVING : BUSY));
      return;
    }
    const [name, params] = this.#messages.readNamed(bytes, "a call's method name");
    const method = this.#settings.methods.get(name);
    if (method === undefined) {
      const text = `host ${this.#settings.id} has no method ${JSON.stringify(name)}`;
      this.#reply(replyTo, this.#failure(text, "unknown-method"));
      return;
    }
    // Nobody waits for one host's answer to a broadcast, so it is neither acknowledged nor tracked.
    const isAwaited = route === "host" && replyTo !== undefined;
    if (isAwaited) {
      this.#awaited.add(replyTo);
      this.#reply(replyTo, this.#messages.bare(ACK));
    }
    this.#running++;
    const senderId = senderOf(bytes);
    const run = () => method(params, { senderId });
    this.#run(name, run, Boolean(replyTo)).then((reply) => {
      if (isAwaited) this.#awaited.delete(replyTo);
      if (reply && !this.#hasAbandoned) this.#reply(replyTo, reply);
      if (--this.#running === 0) this.#onIdle?.();
    });
  }

  async #run(
    name: string,
    run: () => unknown,
    wantsReply: boolean,
  ): Promise<Uint8Array | undefined> {
    // A bus may send in a microtask, and the acknowledgement must leave before a method can block.
    await undefined;
    const { onError } = this.#settings;
    let result: unknown;
    try {
      result = await run();
    } catch (error) {
      if (onError) onError(error, name);
      else if (!wantsReply) console.error(`evwasm/cluster: the broadcast ${name} failed:`, error);
      return wantsReply ? this.#failure(error) : undefined;
    }
    if (!wantsReply) return undefined;
    try {
      return this.#messages.write(RESULT, [result]);
    } catch (error) {
      onError?.(error, name);
      const text = `${name} ran, but its result cannot be sent: ${messageOf(error)}`;
      return this.#failure(text, "bad-result");
    }
  }

  #failure(error: unknown, code?: string): Uint8Array {
    return writeFailure(this.#messages, error, code);
  }

  #reply(replyTo: string | undefined, bytes: Uint8Array): void {
    if (replyTo) this.#bus.publish(replyTo, bytes);
  }
}
