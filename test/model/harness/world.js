import { BREAK_ALL } from "evwasm";
import { COMMANDS } from "./commands.js";
import { Site } from "./site.js";

/** After this many callbacks in a step, runs are told to end. Repeats would go on for ever. */
const CALLBACKS_BEFORE_BREAK = 40;

/** Runs a program on one implementation of the API, and writes down all that it sees. */
export class World {
  trace = [];
  nextDeadlines = [];
  errors = [];

  #reactions = [];
  #callbacks = 0;
  #callbacksSinceReaction = 0;

  constructor(api, epochs) {
    this.api = api;
    this.sites = epochs.map((epoch, index) => new Site(this, index, epoch));
  }

  /** Performs one command. Its `reactions` are the commands for the callbacks that it causes. */
  step(command) {
    this.trace = [];
    this.nextDeadlines = [];
    this.#reactions = [...(command.reactions ?? [])];
    this.#callbacks = 0;
    this.#callbacksSinceReaction = 0;
    this.#perform(this.sites[0], { commands: [command] });
    if (this.errors.length > 0) throw this.errors[0];
  }

  fired(site, text) {
    site.log(text);
    if (this.#callbacksSinceReaction++ === this.#reactions[0]?.skip) {
      this.#callbacksSinceReaction = 0;
      this.#perform(site, this.#reactions.shift());
    }
    if (++this.#callbacks >= CALLBACKS_BEFORE_BREAK) site.loop.break(BREAK_ALL);
  }

  destroy() {
    for (const site of this.sites) site.loop.destroy();
  }

  /** A command's `loop` counts on from the loop whose callback this is. */
  #perform(origin, { commands, isQuiet }) {
    for (const command of commands) {
      const site = this.sites[(origin.index + (command.loop ?? 0)) % this.sites.length];
      COMMANDS[command.type](site, command);
    }
    for (const site of this.sites) {
      site.loop.verify();
      if (!isQuiet) site.logState();
    }
  }
}
