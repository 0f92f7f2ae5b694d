import type { Api } from "../api/api.js";
import type { Method } from "../api/method.js";
import type { Config } from "../config.js";
import { report } from "../report.js";
import type { Environment } from "./environment.js";

/** Answers one poll. Subclass it through `eventproviderClass`. */
export class EventProvider {
  /** The API that it serves. */
  readonly api: Api;
  /** The configuration in force. */
  readonly config: Config;

  constructor({
    api,
    config,
  }: {
    /** The API to serve. */
    api: Api;
    /** The configuration in force. */
    config: Config;
  }) {
    this.api = api;
    this.config = config;
  }

  /**
   * Runs all poll handlers at once, and gives their events as a JSON array. A handler that fails,
   * or an event that is not JSON, goes to `onError` and costs no other event.
   */
  async poll(env: Environment): Promise<string> {
    const polls = this.api.getPollHandlers().map((handler) => this.#pollOne(handler, env));
    return `[${(await Promise.all(polls)).flat().join(",")}]`;
  }

  async #pollOne(handler: Method, env: Environment): Promise<string[]> {
    const { api, config } = this;
    const call = { tid: null, action: handler.action, method: handler.name };
    const fail = (error: unknown): never[] => {
      report(config, error, call);
      return [];
    };
    try {
      const events = await new config.requestClassEventprovider({ api, config, call }).run(env);
      const serializer = new config.serializerClassEventprovider({ config });
      return events.flatMap(({ name, data = null }) => {
        try {
          return serializer.serialize({ type: "event", name, data }, config.debugEventprovider);
        } catch (error) {
          return fail(error);
        }
      });
    } catch (error) {
      return fail(error);
    }
  }
}
