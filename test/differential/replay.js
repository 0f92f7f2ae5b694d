// Does on evwasm what a trace says was done on libev, and checks that the same happens. Only the
// actions are taken from the trace. Which callback runs, and all that it sees, comes from evwasm.

import { BREAK_ALL, CLEANUP, Loop, VirtualClock } from "evwasm";
import * as os from "evwasm/os";
import { Reference } from "./reference.js";
import { Subjects } from "./subjects.js";
import { EPOCH, SOCKET_ENDS, seconds, ticks } from "./units.js";

class Replay {
  #clock = new VirtualClock(EPOCH);
  #loop = new Loop({ clock: this.#clock, onError: (error) => this.#fail(error) });
  #sockets = Array.from({ length: SOCKET_ENDS / 2 }, () => os.socketpair()).flat();
  #subjects = new Subjects(this.#loop, this.#sockets, (id, revents) => this.#onEvent(id, revents));
  #reference;
  #failure;

  constructor(trace) {
    this.#reference = new Reference(trace);
  }

  async play(run) {
    try {
      for (const action of this.#actions()) {
        if (action.verb === "run") this.#matchResult(await run(this.#loop, action.args[0]));
        else this.#perform(action);
      }
      this.#reference.matchEnd();
    } catch (error) {
      this.#fail(error);
    }
    this.#loop.destroy();
    for (const fd of this.#sockets) os.close(fd);
    if (this.#failure) throw this.#failure;
  }

  // The loop goes on after an error in a callback, and the trace can no longer end its runs.
  #fail(error) {
    this.#failure ??= error;
    this.#loop.break(BREAK_ALL);
  }

  *#actions() {
    while (!this.#failure) {
      const action = this.#reference.takeAction();
      if (!action) return;
      yield action;
    }
  }

  #onEvent(id, revents) {
    this.#reference.match("call", this.#subjects.name(id), revents, this.#subjects.status(id));
    if (this.#reference.isInUnorderedGroup) return;
    if (!(revents & CLEANUP)) this.#matchLoop();
    for (const action of this.#actions()) this.#perform(action);
    this.#reference.match("return");
  }

  #matchLoop() {
    const { now, iteration, depth, pendingCount } = this.#loop;
    const { active } = this.#loop.stats();
    this.#reference.match("loop", ticks(now), iteration, depth, pendingCount, active);
  }

  #matchResult(result) {
    this.#reference.match("result", Number(result));
  }

  #perform({ verb, args }) {
    const subjects = this.#subjects;
    if (verb.startsWith("new.")) {
      subjects.create(verb.slice("new.".length), args);
    } else if (verb.includes(".")) {
      const result = subjects.act(verb, args);
      if (result !== undefined) this.#matchResult(result);
      this.#reference.match("state", subjects.name(args[0]), subjects.status(args[0]));
    } else {
      this.#actOnLoop(verb, args);
    }
  }

  #actOnLoop(verb, [first, second]) {
    const loop = this.#loop;
    switch (verb) {
      case "run":
        this.#matchResult(loop.runSync(first));
        break;
      case "break":
        loop.break(first);
        break;
      case "invokePending":
      case "nowUpdate":
      case "loopFork":
        loop[verb]();
        break;
      case "advance":
        this.#clock.advance(seconds(first));
        break;
      case "jump":
        this.#clock.advance(seconds(first));
        this.#clock.jump(seconds(second));
        break;
      case "suspend":
        loop.suspend();
        this.#clock.advance(seconds(first));
        loop.resume();
        break;
      case "send":
        os.write(this.#sockets[first], new Uint8Array(1));
        break;
      case "drain":
        os.read(this.#sockets[first], new Uint8Array(4096));
        break;
      case "feedFdEvent":
        loop.feedFdEvent(this.#sockets[first], second);
        break;
      case "look":
        this.#matchLoop();
        break;
      case "destroy":
        loop.verify();
        loop.destroy();
        break;
      default:
        throw new Error(`unknown action: ${verb}`);
    }
  }
}

/** Rejects at the first difference. `run(loop, flags)` makes the runs that are not nested. */
export function replay(trace, run) {
  return new Replay(trace).play(run);
}
