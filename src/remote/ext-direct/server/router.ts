// Once a method has run, nothing here may throw: Ext JS sends a call again after an HTTP failure.

import { wrongType } from "../../../common/arguments.js";
import { isThenable } from "../../../common/thenable.js";
import type { Api } from "../api/api.js";
import { isRecord } from "../checks.js";
import type { Config } from "../config.js";
import { overLimit, Refusal } from "../faults.js";
import { andThen, type MaybePromise } from "../maybe-promise.js";
import type { CallId } from "../protocol.js";
import { report } from "../report.js";
import { toAscii } from "../serializer.js";
import type { Environment } from "./environment.js";
import { createException, type Exception, type Stage } from "./exception.js";
import type { Call } from "./request.js";

type Reply = Exception | (CallId & { type: "rpc"; result: unknown });

const NO_CALL: Call = { tid: null, action: null, method: null };

function toCall(message: unknown): Call {
  if (!isRecord(message)) return NO_CALL;
  const { tid, action, method, data, metadata } = message;
  return {
    tid: typeof tid === "number" || typeof tid === "string" ? tid : null,
    action: typeof action === "string" ? action : null,
    method: typeof method === "string" ? method : null,
    data,
    metadata,
    message,
  };
}

/** Answers the calls of one HTTP request. Subclass it through `routerClass`. */
export class Router {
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
   * Runs the calls in JSON text, or the one call of a form, and gives the reply as JSON. Failures
   * become exceptions in it. Beyond a limit it throws a `ProtocolError`, and runs nothing.
   */
  route(input: string | Call, env: Environment): MaybePromise<string> {
    if (typeof input !== "string") return this.#answer(input, env);
    const { config } = this;
    let message: unknown;
    try {
      message = new config.deserializerClassRouter({ config }).deserialize(input);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      return this.#serialize(this.#exception("Deserialize", NO_CALL, error));
    }
    if (!Array.isArray(message)) return this.#answer(toCall(message), env);

    if (message.length > config.maxBatchLength) {
      throw overLimit("calls in a batch", config.maxBatchLength, "maxBatchLength");
    }
    const calls = message.map(toCall);
    const replies = config.sequentialBatches
      ? this.#runInTurn(calls, env)
      : this.#runTogether(calls, env);
    return andThen(replies, (settled) => this.#serialize(settled));
  }

  #answer(call: Call, env: Environment): MaybePromise<string> {
    return andThen(this.#run(call, env), (reply) => this.#serialize(reply));
  }

  #runTogether(calls: Call[], env: Environment): MaybePromise<Reply[]> {
    const replies = calls.map((call) => this.#run(call, env));
    return replies.some(isThenable) ? Promise.all(replies) : (replies as Reply[]);
  }

  async #runInTurn(calls: Call[], env: Environment): Promise<Reply[]> {
    const replies: Reply[] = [];
    for (const call of calls) replies.push(await this.#run(call, env));
    return replies;
  }

  #run(call: Call, env: Environment): MaybePromise<Reply> {
    const { api, config } = this;
    try {
      const outcome = new config.requestClassDeserialize({ api, config, call }).run(env);
      if (!isThenable(outcome)) return this.#succeed(call, outcome);
      return Promise.resolve(outcome).then(
        (result) => this.#succeed(call, result),
        (error) => this.#fail("Request", call, error),
      );
    } catch (error) {
      return this.#fail("Request", call, error);
    }
  }

  #succeed(call: CallId, result: unknown): Reply {
    // `JSON.stringify` would leave these out, and the reply would have no result.
    if (typeof result === "function" || typeof result === "symbol") {
      return this.#fail("Serialize", call, wrongType("a result", "data", result));
    }
    const { tid, action, method } = call;
    return { type: "rpc", tid, action, method, result: result ?? null };
  }

  #serialize(replies: Reply | Reply[]): string {
    const { config } = this;
    try {
      return new config.serializerClassRouter({ config }).serialize(replies);
    } catch (error) {
      if (Array.isArray(replies)) return `[${replies.map((reply) => this.#serialize(reply))}]`;
      // The serializer itself may be what is broken.
      return toAscii(JSON.stringify(this.#fail("Serialize", replies, error)));
    }
  }

  #fail(stage: Stage, call: CallId, error: unknown): Exception {
    report(this.config, error, call);
    return this.#exception(stage, call, error);
  }

  #exception(stage: Stage, call: CallId, error: unknown): Exception {
    const { config } = this;
    const debug = config.has(`debug${stage}`) ? config[`debug${stage}`] : config.debugRouter;
    const verbose = config.verboseExceptions || debug === true;
    return createException(config, stage, { call, error, verbose });
  }
}
