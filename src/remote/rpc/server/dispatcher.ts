import { isThenable } from "../../../common/thenable.js";
import { sendableMessageOf } from "../../wire/user-code.js";
import type { Cancellation } from "../cancellation.js";
import type { Payload } from "../channels/channel.js";
import type { SessionContext } from "../session.js";
import {
  type Failure,
  INTERNAL_ERROR,
  type LocalFunction,
  METHOD_NOT_FOUND,
  REQUEST_CANCELLED,
  type Request,
} from "../wires/wire.js";
import { BatchReply } from "./batch.js";
import { releaseAll } from "./callbacks.js";
import { enterProcedure, leaveProcedure, RunningCall } from "./current-call.js";
import { toFailure } from "./failure.js";
import { keyOf } from "./id-keys.js";

/** A name is the peer's to choose, and an answer that repeats it must fit in a message. */
const MAX_QUOTED_NAME = 100;

const CANCELLED: Failure = { code: REQUEST_CANCELLED, message: "Request cancelled" };

export type ProcedureTable = ReadonlyMap<string, LocalFunction>;

/** What a dispatcher needs of its connection. */
export interface ReplyLink {
  send(payload: Payload): void;
  /** A call that had to be waited for has finished. */
  onFinished(): void;
  /** Not even a failure can be sent. */
  fault(error: Error): void;
}

type Batch = BatchReply | undefined;

/** A batch's reply needs every answer. */
function isUnwanted(call: RunningCall | undefined, batch: Batch): boolean {
  return call?.wantsAnswer === false && !batch;
}

/** Runs the requests of one connection, and answers them. Nothing that a procedure does throws here. */
export class Dispatcher {
  /** Calls that have started and not finished. */
  running = 0;
  procedures: ProcedureTable | undefined;
  readonly #context: SessionContext;
  readonly #link: ReplyLink;
  /** By the key of their id. A call that has none, or one that is taken, is its own key. */
  readonly #calls = new Map<unknown, RunningCall>();
  /** The ids of requests that wait to start. Only one that was cancelled has a call already. */
  readonly #expected = new Map<unknown, RunningCall | undefined>();
  #ending: Error | undefined;

  constructor(context: SessionContext, link: ReplyLink) {
    this.#context = context;
    this.#link = link;
  }

  /** Notes requests that will be dispatched later, so that they can be cancelled meanwhile. */
  expect(requests: Request | Request[]): void {
    for (const { id, refusal } of Array.isArray(requests) ? requests : [requests]) {
      const key = keyOf(id);
      if (key !== undefined && !refusal) this.#expected.set(key, undefined);
    }
  }

  /** A request that is still waiting runs all the same, with a signal that has aborted. */
  cancel({ id, wantsAnswer }: Cancellation): void {
    const key = keyOf(id);
    let call = this.#calls.get(key) ?? this.#expected.get(key);
    if (!call) {
      if (!this.#expected.has(key)) return;
      call = new RunningCall();
      this.#expected.set(key, call);
    }
    call.wantsAnswer = wantsAnswer;
    call.abort();
  }

  abortAll(reason: Error): void {
    this.#ending ??= reason;
    this.#expected.clear();
    for (const call of this.#calls.values()) call.abort(reason);
    this.#calls.clear();
  }

  dispatch(requests: Request | Request[]): void {
    if (!Array.isArray(requests)) {
      this.#run(requests, undefined);
      return;
    }
    const { wire, settings } = this.#context;
    const batch = new BatchReply(requests, wire, settings.maxMessageBytes);
    for (const request of requests) this.#run(request, batch);
  }

  #run(request: Request, batch: Batch): void {
    const { id, name, refusal } = request;
    const cancelled = this.#expected.size > 0 ? this.#takeExpected(id) : undefined;
    const procedure = refusal ? undefined : this.procedures?.get(name);
    if (!procedure) {
      if (request.callbacks) releaseAll(request.callbacks);
      const message = `Method not found: ${sendableMessageOf(name, MAX_QUOTED_NAME)}`;
      this.#answerFailure(id, refusal ?? { code: METHOD_NOT_FOUND, message }, batch);
      return;
    }

    let result: unknown;
    let isPending: boolean;
    const outer = enterProcedure(cancelled);
    try {
      result = procedure(...request.args);
      isPending = isThenable(result);
    } catch (error) {
      this.#fail(error, id, name, batch, leaveProcedure(outer));
      return;
    }
    const call = leaveProcedure(outer);
    if (isPending) this.#await(result, id, name, batch, call ?? new RunningCall());
    else this.#succeed(result, id, name, batch, call);
  }

  #takeExpected(id: unknown): RunningCall | undefined {
    const key = keyOf(id);
    const call = this.#expected.get(key);
    this.#expected.delete(key);
    return call;
  }

  /** It keeps no request, so that callbacks which the procedure has dropped can be collected. */
  #await(result: unknown, id: unknown, name: string, batch: Batch, call: RunningCall): void {
    const wanted = keyOf(id);
    const key = wanted === undefined || this.#calls.has(wanted) ? call : wanted;
    if (this.#ending) call.abort(this.#ending);
    else this.#calls.set(key, call);
    this.running++;
    Promise.resolve(result).then(
      (value) => {
        this.running--;
        this.#calls.delete(key);
        this.#succeed(value, id, name, batch, call);
        this.#link.onFinished();
      },
      (error) => {
        this.running--;
        this.#calls.delete(key);
        this.#fail(error, id, name, batch, call);
        this.#link.onFinished();
      },
    );
  }

  #succeed(result: unknown, id: unknown, name: string, batch: Batch, call?: RunningCall): void {
    if (id === undefined || isUnwanted(call, batch)) return;
    let answer: Payload;
    try {
      answer = this.#context.wire.encodeResult(id, result, batch !== undefined);
    } catch (error) {
      this.#report(error, id, name);
      this.#answerUnsendable(error, id, batch);
      return;
    }
    this.#answer(answer, batch);
  }

  #fail(error: unknown, id: unknown, name: string, batch: Batch, call?: RunningCall): void {
    const wasStopped = call?.wasStoppedBy(error);
    if (!wasStopped) this.#report(error, id, name);
    if (isUnwanted(call, batch)) return;
    this.#answerFailure(id, wasStopped ? CANCELLED : toFailure(error), batch);
  }

  #answerFailure(id: unknown, failure: Failure, batch: Batch): void {
    if (id === undefined) return;
    let answer: Payload;
    try {
      answer = this.#context.wire.encodeFailure(id, failure);
    } catch (error) {
      this.#answerUnsendable(error, id, batch);
      return;
    }
    this.#answer(answer, batch);
  }

  #answerUnsendable(error: unknown, id: unknown, batch: Batch): void {
    const message = `Internal error: cannot send the answer: ${sendableMessageOf(error)}`;
    try {
      this.#answer(this.#context.wire.encodeFailure(id, { code: INTERNAL_ERROR, message }), batch);
    } catch (cause) {
      this.#link.fault(cause as Error);
    }
  }

  #answer(answer: Payload, batch: Batch): void {
    try {
      const reply = batch ? batch.add(answer) : answer;
      if (reply !== undefined) this.#link.send(reply);
    } catch (error) {
      this.#link.fault(error as Error);
    }
  }

  #report(error: unknown, id: unknown, name: string): void {
    const { onError } = this.#context;
    if (onError) onError(error, name);
    else if (id === undefined) console.error(`evwasm/rpc: the notification ${name} failed:`, error);
  }
}
