import { fork } from "node:child_process";
import { once } from "node:events";

/** A site in a child process. */
export class Peer {
  #child;
  #orders = new Map();
  #lastId = 0;
  #killed = false;

  constructor(name, ledger) {
    this.name = name;
    this.ledger = ledger;
    this.#child = fork(new URL("peer-main.js", import.meta.url));
    this.#child.on("message", ({ id, result, failure }) => {
      if (failure) ledger.fail(`in ${name}: ${failure}`);
      this.#orders.get(id)?.(result);
      this.#orders.delete(id);
    });
    this.#child.on("exit", (code, signal) => {
      if (!this.#killed) ledger.fail(`${name} ended by itself, with ${signal ?? code}`);
      for (const resolve of this.#orders.values()) resolve();
    });
  }

  /** Calls a method of its `Site`. Resolves with nothing if the peer is killed meanwhile. */
  order(method, ...args) {
    const id = ++this.#lastId;
    // A peer that cannot be reached has exited, which is reported above.
    this.#child.send({ id, method, args }, () => {});
    return new Promise((resolve) => this.#orders.set(id, resolve));
  }

  signal(name) {
    this.#child.kill(name);
  }

  async kill() {
    this.#killed = true;
    this.signal("SIGKILL");
    await once(this.#child, "exit");
  }
}
