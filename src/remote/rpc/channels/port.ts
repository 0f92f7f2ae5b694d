// Anything with `postMessage`: a port, a worker, or a worker's own scope.
//
// These have no back-pressure, browsers do not say when they close, and a web worker loses what
// comes before it listens. Notices make up for that. They are JSON-RPC notifications, so a
// peer of another make ignores them. It shows itself by speaking without a hello, and from then on
// no credit is expected of it.
//
// A port that has a listener of its own also loses what comes before the channel listens. Waiting
// for a hello would leave a peer of another make waiting for ever. So what is sent before the peer
// has been heard from is marked as early, and kept. Each channel announces that it is listening,
// and a peer that has early messages then repeats them all. A channel that heard the peer's first
// hello has missed nothing, and drops the repeats. Any other drops the originals that it still got.

import type { Channel, ChannelContext, ChannelEvents, Payload } from "./channel.js";
import { weightOf } from "./channel.js";
import { markEarly, unmarkEarly } from "./early.js";
import { deliverWithin } from "./message-size.js";

const NOTICE = '{"method":"rpc.port.';
const notice = (name: string) => `${NOTICE}${name}","jsonrpc":"2.0"}`;
const HELLO = notice("hello");
/** Another `CREDIT_BYTES` have been read. */
const CREDIT = notice("credit");
const BYE = notice("bye");
const LISTENING = notice("listening");
/** The early messages that follow are repeats. */
const REPEAT = notice("repeat");

const CREDIT_BYTES = 256 * 1024;
const WINDOW_BYTES = 4 * CREDIT_BYTES;

type Listener = (value: never) => void;

export interface Port {
  postMessage(message: unknown, transfer?: unknown[]): void;
  addEventListener?(type: string, listener: Listener): void;
  removeEventListener?(type: string, listener: Listener): void;
  /** Node's way, which makes no event object. */
  on?(type: string, listener: Listener): void;
  off?(type: string, listener: Listener): void;
  start?(): void;
  close?(): void;
  terminate?(): unknown;
  threadId?: number;
  ref?(): void;
  unref?(): void;
  hasRef?(): boolean;
}

/** Node says only once that a port has closed. From then on, it cannot be referenced. */
function hasClosed(port: Port): boolean {
  if (port.hasRef?.() !== false) return false;
  port.ref?.();
  const isClosed = !port.hasRef();
  port.unref?.();
  return isClosed;
}

export class PortChannel implements Channel {
  readonly #port: Port;
  readonly #events: ChannelEvents;
  readonly #maxMessageBytes: number;
  /** A client's worker is its child, and ends with the connection. */
  readonly #ownsWorker: boolean;
  readonly #listeners: [type: string, listener: Listener][] = [];
  #awaitsHello: boolean;
  #greeted = false;
  #isForeign = false;
  /** Until the peer has been heard from. The window bounds them. */
  #early: Payload[] | undefined = [];
  #takesEarly = false;
  /** Sent and not yet credited, and the same for what was received. */
  #sentBytes = 0;
  #readBytes = 0;
  #paused = false;
  #saidBye = false;
  #closed = false;

  constructor(port: Port, { role, settings }: ChannelContext, events: ChannelEvents) {
    this.#port = port;
    this.#events = events;
    this.#maxMessageBytes = settings.maxMessageBytes;
    this.#ownsWorker = role === "client" && port.terminate !== undefined;
    this.#awaitsHello = role === "client" && !port.on && !port.start;

    if (port.on) this.#listen("message", (data: unknown) => this.#receive(data));
    else this.#listen("message", (event: MessageEvent) => this.#receive(event.data));
    if (port.terminate) this.#watchWorker();
    else this.#listen("close", () => this.#close(undefined));
    port.start?.();
    port.postMessage(LISTENING);
    port.postMessage(HELLO);
    if (hasClosed(port)) this.#close(new Error("the port is already closed"));
  }

  get congested(): boolean {
    return this.#awaitsHello || this.#saidBye || this.unsentBytes >= WINDOW_BYTES;
  }

  get unsentBytes(): number {
    return this.#isForeign ? 0 : this.#sentBytes;
  }

  send(payload: Payload): void {
    if (this.#saidBye) return;
    this.#sentBytes += weightOf(payload);
    if (this.#early) {
      this.#early.push(payload);
      this.#post(markEarly(payload));
    } else {
      // Cloning a view would clone its whole buffer, other messages included.
      this.#post(typeof payload === "string" ? payload : new Uint8Array(payload));
    }
  }

  pause(): void {
    this.#paused = true;
  }

  resume(): void {
    this.#paused = false;
    this.#giveCredit();
  }

  end(): void {
    // A worker gets to read what was sent, and answers with a goodbye of its own.
    if (this.#ownsWorker && !this.#awaitsHello) this.#sayBye();
    else this.#close(undefined);
  }

  destroy(): void {
    this.#close(undefined);
  }

  #post(payload: Payload): void {
    if (typeof payload === "string") this.#port.postMessage(payload);
    else this.#port.postMessage(payload, [payload.buffer]);
  }

  #listen(type: string, listener: Listener): void {
    if (this.#port.on) this.#port.on(type, listener);
    else this.#port.addEventListener?.(type, listener);
    this.#listeners.push([type, listener]);
  }

  #watchWorker(): void {
    if (!this.#port.on) {
      // A web worker that has started outlives its uncaught errors.
      this.#listen("error", ({ message }: ErrorEvent) => {
        if (!this.#greeted) this.#close(new Error(message || "the worker could not be loaded"));
      });
      return;
    }
    this.#listen("error", (error: Error) => this.#close(error));
    this.#listen("exit", (code: number) => {
      this.#close(new Error(`the worker exited with status ${code}`));
    });
    if (this.#port.threadId === -1) this.#close(new Error("the worker has already exited"));
  }

  #receive(data: unknown): void {
    const wasCongested = this.congested;
    if (typeof data === "string" && data.startsWith(NOTICE)) {
      this.#onNotice(data);
    } else if (typeof data === "string" || data instanceof Uint8Array) {
      this.#onMessage(data);
    }
    if (wasCongested && !this.congested) this.#events.drain();
  }

  #onMessage(data: Payload): void {
    const early = unmarkEarly(data);
    if (early !== undefined && !this.#takesEarly) return;
    const payload = early ?? data;
    if (early === undefined) {
      this.#isForeign = !this.#greeted;
      this.#early = undefined;
    }
    this.#readBytes += weightOf(payload);
    deliverWithin(this.#maxMessageBytes, payload, this.#events);
    this.#giveCredit();
  }

  #repeatEarly(): void {
    const early = this.#early ?? [];
    this.#early = undefined;
    if (early.length === 0) return;
    this.#port.postMessage(REPEAT);
    for (const payload of early) this.#post(markEarly(payload));
    if (this.#saidBye) this.#port.postMessage(BYE);
  }

  #onNotice(text: string): void {
    if (text === LISTENING) this.#repeatEarly();
    if (text === REPEAT) this.#takesEarly = !this.#greeted;
    if (text === BYE) this.#close(undefined);
    if (text === CREDIT) this.#sentBytes -= CREDIT_BYTES;
    if (text === HELLO && !this.#greeted) {
      this.#greeted = true;
      this.#awaitsHello = false;
      this.#isForeign = false;
      this.#early = undefined;
      this.#takesEarly = true;
      // The peer may not have been listening for the first one.
      this.#port.postMessage(HELLO);
    }
  }

  #giveCredit(): void {
    while (this.#readBytes >= CREDIT_BYTES && !this.#paused && !this.#saidBye) {
      this.#readBytes -= CREDIT_BYTES;
      this.#port.postMessage(CREDIT);
    }
  }

  #sayBye(): void {
    if (!this.#saidBye) this.#port.postMessage(BYE);
    this.#saidBye = true;
  }

  #close(error: Error | undefined): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#early = undefined;
    this.#sayBye();
    const port = this.#port;
    // A worker's scope has `close` too, which would end the worker.
    if (port.start) port.close?.();
    const stopped = this.#ownsWorker ? port.terminate?.() : undefined;
    for (const [type, listener] of this.#listeners) {
      // A worker can still fail as it stops, and Node throws an error that has no listener.
      if (type === "error" && this.#ownsWorker) continue;
      if (port.off) port.off(type, listener);
      else port.removeEventListener?.(type, listener);
    }
    Promise.resolve(stopped).then(() => this.#events.close(error));
  }
}
