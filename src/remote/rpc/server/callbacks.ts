// The server's stand-ins for a client's functions. Nothing here holds one, so the collector can
// release those that a procedure forgot.

import { ConnectionError, RpcError } from "../../wire/errors.js";
import type { RemoteCallback } from "../types.js";

/** What callbacks need of their connection. */
export interface CallbackLink {
  /** Whether the client has gone. */
  readonly isGone: boolean;
  /** How many callbacks are not yet released. */
  heldCallbacks: number;
  /** Resolves when the connection can take more. */
  sendCallback(id: unknown, args: unknown[]): Promise<void>;
  sendRelease(id: unknown): void;
}

/** Kept apart from the function, which the collector must be able to take. */
class Hold {
  readonly #link: CallbackLink;
  readonly #id: unknown;
  #released = false;
  #releaser: (() => void) | undefined;

  constructor(link: CallbackLink, id: unknown) {
    this.#link = link;
    this.#id = id;
    link.heldCallbacks++;
  }

  get released(): boolean {
    return this.#released || this.#link.isGone;
  }

  /** `release`, bound. */
  get releaser(): () => void {
    this.#releaser ??= () => this.release();
    return this.#releaser;
  }

  call(args: unknown[]): Promise<void> {
    if (this.#released) return ignorable(Promise.reject(new RpcError("the callback was released")));
    if (this.#link.isGone) return ignorable(Promise.reject(clientGone()));
    return this.#link.sendCallback(this.#id, args);
  }

  release(): void {
    if (this.released) return;
    this.#released = true;
    this.#link.heldCallbacks--;
    this.#link.sendRelease(this.#id);
  }
}

export function clientGone(): ConnectionError {
  return new ConnectionError("the callback's client has gone");
}

/** Most callers never look at a callback's promise, and a client that leaves must not crash them. */
export function ignorable(promise: Promise<void>): Promise<void> {
  promise.catch(() => {});
  return promise;
}

// One for all connections: on Node 20, a registry that is collected can stop every other for good.
let collector: FinalizationRegistry<Hold> | undefined;

/** For a link that has gone. Its holds lead to the procedures, and so to callbacks that those keep. */
export function forgetCallbacks(link: CallbackLink): void {
  collector?.unregister(link);
}

const HOLD = Symbol("hold");

type Held = { [HOLD]: Hold };

/** Shared, since defining these on each function would take ten times as long as making it. */
const CALLBACK_PROTOTYPE = /* @__PURE__ */ Object.create(Function.prototype, {
  release: { get: releaserOf },
  [Symbol.dispose]: { get: releaserOf },
  released: { get: isReleased },
});

function releaserOf(this: Held): () => void {
  return this[HOLD].releaser;
}

function isReleased(this: Held): boolean {
  return this[HOLD].released;
}

export function makeCallback(link: CallbackLink, id: unknown): RemoteCallback {
  const hold = new Hold(link, id);
  const callback = (...args: unknown[]) => hold.call(args);
  // Older workerd has no such registry.
  if (typeof FinalizationRegistry === "function") collector ??= makeCollector();
  if (!link.isGone) collector?.register(callback, hold, link);

  const held: Held & RemoteCallback = Object.setPrototypeOf(callback, CALLBACK_PROTOTYPE);
  held[HOLD] = hold;
  return held;
}

/** Spares each callback the bound function that its `release` is. */
export function releaseAll(callbacks: readonly RemoteCallback[]): void {
  for (const callback of callbacks) (callback as Held & RemoteCallback)[HOLD].release();
}

/** Made out here, or its closure would keep the first callback alive. */
function makeCollector(): FinalizationRegistry<Hold> {
  return new FinalizationRegistry((hold) => hold.release());
}
