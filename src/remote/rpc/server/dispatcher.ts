import { isThenable } from "../../../common/thenable.js";
import { sendableMessageOf } from "../../wire/user-code.js";
import type { Payload } from "../channels/channel.js";
import type { ServeOptions } from "../options.js";
import {
  type Failure,
  INTERNAL_ERROR,
  type LocalFunction,
  METHOD_NOT_FOUND,
  type Request,
  type Wire,
} from "../wires/wire.js";
import { BatchReply } from "./batch.js";
import { toFailure } from "./failure.js";

/** A name is the peer's to choose, and an answer that repeats it must fit in a message. */
const MAX_QUOTED_NAME = 100;

export interface Service {
  readonly procedures: ReadonlyMap<string, LocalFunction>;
  readonly wire: Wire;
  /** Never throws. */
  readonly onError: ServeOptions["onError"];
  readonly settings: { readonly maxMessageBytes: number };
}

/** What a dispatcher needs of its connection. */
export interface ReplyLink {
  send(payload: Payload): void;
  /** A call that had to be waited for has finished. */
  onFinished(): void;
  /** Not even a failure can be sent. */
  fault(error: Error): void;
}

/** Runs the requests of one connection, and answers them. Nothing that a procedure does throws here. */
export class Dispatcher {
  /** Calls that have started and not finished. */
  running = 0;
  readonly #service: Service;
  readonly #link: ReplyLink;

  constructor(service: Service, link: ReplyLink) {
    this.#service = service;
    this.#link = link;
  }

  dispatch(requests: Request | Request[]): void {
    if (!Array.isArray(requests)) {
      this.#run(requests, undefined);
      return;
    }
    const { wire, settings } = this.#service;
    const batch = new BatchReply(requests, wire, settings.maxMessageBytes);
    for (const request of requests) this.#run(request, batch);
  }

  #run(request: Request, batch: BatchReply | undefined): void {
    const { id, name, refusal } = request;
    const procedure = refusal ? undefined : this.#service.procedures.get(name);
    if (!procedure) {
      for (const callback of request.callbacks ?? []) callback.release();
      const message = `Method not found: ${sendableMessageOf(name, MAX_QUOTED_NAME)}`;
      this.#answerFailure(id, refusal ?? { code: METHOD_NOT_FOUND, message }, batch);
      return;
    }

    let result: unknown;
    try {
      result = procedure(...request.args);
      if (isThenable(result)) {
        this.#await(result, id, name, batch);
        return;
      }
    } catch (error) {
      this.#fail(error, id, name, batch);
      return;
    }
    this.#succeed(result, id, name, batch);
  }

  /** It keeps no request, so that callbacks which the procedure has dropped can be collected. */
  #await(result: PromiseLike<unknown>, id: unknown, name: string, batch?: BatchReply): void {
    this.running++;
    Promise.resolve(result).then(
      (value) => {
        this.running--;
        this.#succeed(value, id, name, batch);
        this.#link.onFinished();
      },
      (error) => {
        this.running--;
        this.#fail(error, id, name, batch);
        this.#link.onFinished();
      },
    );
  }

  #succeed(result: unknown, id: unknown, name: string, batch: BatchReply | undefined): void {
    if (id === undefined) return;
    let answer: Payload;
    try {
      answer = this.#service.wire.encodeResult(id, result, batch !== undefined);
    } catch (error) {
      this.#report(error, id, name);
      this.#answerUnsendable(error, id, batch);
      return;
    }
    this.#answer(answer, batch);
  }

  #fail(error: unknown, id: unknown, name: string, batch: BatchReply | undefined): void {
    this.#report(error, id, name);
    this.#answerFailure(id, toFailure(error), batch);
  }

  #answerFailure(id: unknown, failure: Failure, batch: BatchReply | undefined): void {
    if (id === undefined) return;
    let answer: Payload;
    try {
      answer = this.#service.wire.encodeFailure(id, failure);
    } catch (error) {
      this.#answerUnsendable(error, id, batch);
      return;
    }
    this.#answer(answer, batch);
  }

  #answerUnsendable(error: unknown, id: unknown, batch: BatchReply | undefined): void {
    const message = `Internal error: cannot send the answer: ${sendableMessageOf(error)}`;
    try {
      this.#answer(this.#service.wire.encodeFailure(id, { code: INTERNAL_ERROR, message }), batch);
    } catch (cause) {
      this.#link.fault(cause as Error);
    }
  }

  #answer(answer: Payload, batch: BatchReply | undefined): void {
    try {
      const reply = batch ? batch.add(answer) : answer;
      if (reply !== undefined) this.#link.send(reply);
    } catch (error) {
      this.#link.fault(error as Error);
    }
  }

  #report(error: unknown, id: unknown, name: string): void {
    const { onError } = this.#service;
    if (onError) onError(error, name);
    else if (id === undefined) console.error(`evwasm/rpc: the notification ${name} failed:`, error);
  }
}
