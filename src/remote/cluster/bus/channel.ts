// A BroadcastChannel takes every frame to every other end, and knows nothing of them. So each end
// announces what it serves, and the sender of a request chooses its receiver from the roster.

import { checkString } from "../../../common/arguments.js";
import { randomToken } from "../ids.js";
import { Bus, type Listener, type Subscription } from "./bus.js";
import { CHANNEL_VERSION, type Frame, isFrame } from "./channel-frames.js";
import { Roster } from "./channel-roster.js";
import { type Channel, closeChannel, openChannel } from "./channel-runtime.js";
import { holdPresence } from "./presence.js";
import { Listeners, soon } from "./router.js";

class ChannelBus extends Bus {
  readonly #name = randomToken();
  readonly #channel: Channel;
  readonly #listeners = new Listeners();
  readonly #served = new Map<number, { subject: string; listener: Listener }>();
  readonly #roster = new Roster();
  #lastKey = 0;
  #open = true;
  /** Set while it serves anything. */
  #presence: AbortController | undefined;
  #locked = false;

  constructor(channel: Channel) {
    super();
    this.#channel = channel;
    channel.onmessage = ({ data }) => {
      if (isFrame(data)) this.#handle(data, data.from);
    };
    this.#useChanged();
    this.#post({ kind: "hello" });
  }

  override listen(subject: string, listener: Listener): Subscription {
    const subscription = this.#listeners.add(subject, listener);
    this.#useChanged();
    return {
      cancel: () => {
        subscription.cancel();
        this.#useChanged();
      },
    };
  }

  override serve(subject: string, listener: Listener): Subscription {
    const key = ++this.#lastKey;
    this.#served.set(key, { subject, listener });
    this.#roster.add(this.#name, key, subject);
    this.#post({ kind: "serve", subject, key });
    this.#useChanged();
    return {
      cancel: () => {
        if (!this.#served.delete(key)) return;
        this.#roster.remove(this.#name, key);
        this.#post({ kind: "cancel", key });
        this.#useChanged();
      },
    };
  }

  override publish(subject: string, bytes: Uint8Array, replyTo?: string): void {
    // A clone of a view would take along the whole buffer behind it.
    this.#post({ kind: "publish", subject, bytes: new Uint8Array(bytes), replyTo });
    soon(() => this.#listeners.deliver(subject, bytes, replyTo));
  }

  override request(subject: string, bytes: Uint8Array, replyTo: string): void {
    const server = this.#roster.choose(subject);
    if (server === undefined) {
      soon(() => this.#listeners.deliver(replyTo, undefined));
      return;
    }
    const { key, end } = server;
    if (end.name === this.#name) {
      soon(() => this.#handle({ kind: "request", to: end.name, key, bytes, replyTo }, end.name));
    } else {
      this.#post({ kind: "request", to: end.name, key, bytes: new Uint8Array(bytes), replyTo });
    }
  }

  protected override async shutDown(): Promise<void> {
    this.#open = false;
    this.#roster.clear();
    await closeChannel(this.#channel);
  }

  #post(frame: Frame): void {
    if (this.#open) {
      this.#channel.postMessage({ evwasm: CHANNEL_VERSION, from: this.#name, ...frame });
    }
  }

  #handle(frame: Frame, from: string): void {
    this.#roster.heardFrom(from);
    switch (frame.kind) {
      case "publish":
        this.#listeners.deliver(frame.subject, frame.bytes, frame.replyTo);
        break;
      case "request":
        if (frame.to === this.#name) this.#answer(frame, from);
        break;
      case "nobody":
        this.#listeners.deliver(frame.subject, undefined);
        break;
      case "hello":
        for (const [key, { subject }] of this.#served) this.#post({ kind: "serve", subject, key });
        if (this.#locked) this.#post({ kind: "locked" });
        break;
      case "serve":
        this.#roster.add(from, frame.key, frame.subject);
        break;
      case "cancel":
        this.#roster.remove(from, frame.key);
        break;
      case "locked":
        this.#roster.watch(from);
        break;
    }
  }

  #answer({ key, bytes, replyTo }: Extract<Frame, { kind: "request" }>, from: string): void {
    const served = this.#served.get(key);
    if (served) served.listener(bytes, served.subject, replyTo);
    else if (from === this.#name) this.#listeners.deliver(replyTo, undefined);
    else this.#post({ kind: "nobody", subject: replyTo });
  }

  /** It keeps its thread alive only while in use, and holds its lock only while it serves. */
  #useChanged(): void {
    if (this.#listeners.size + this.#served.size > 0) this.#channel.ref?.();
    else this.#channel.unref?.();

    if (this.#served.size === 0) {
      this.#presence?.abort();
      this.#presence = undefined;
      this.#locked = false;
    } else if (this.#presence === undefined) {
      this.#presence = new AbortController();
      holdPresence(this.#name, this.#presence.signal, () => {
        this.#locked = true;
        this.#post({ kind: "locked" });
      });
    }
  }
}

/**
 * A bus on the `BroadcastChannel` of that name, which joins the tabs and workers of one origin, or
 * the threads of one process. It keeps its thread alive while a host or a client is open on it, and
 * holds the channel until `close()`. Throws `UnsupportedError` where there is no such channel.
 */
export function channelBus(name: string): Bus {
  checkString(name, "channelBus: name");
  return new ChannelBus(openChannel(name));
}
