import { checkFiniteInterval, checkFunction, checkString } from "../../../common/arguments.js";
import { ConnectionError } from "../../wire/errors.js";
import { limitOption } from "../../wire/limits.js";
import { type LoopLease, leaseLoop } from "../../wire/loop-lease.js";
import { type Bus, checkBus, type Subscription } from "../bus/bus.js";
import { checkId } from "../ids.js";
import { CALL } from "../messages.js";
import { DIRECT_PROTOCOL, token } from "../subjects.js";
import type { PickResult } from "./call.js";
import {
  type ClientOptions,
  type ClientSettings,
  checkDuration,
  clientSettings,
  RETRY_KEYS,
  type RetryOptions,
  signalOf,
  timeLimit,
  type WaitOptions,
} from "./options.js";
import { Receiving } from "./receiving.js";
import type { Reply } from "./replies.js";
import { retry } from "./retry.js";
import { RECEIVE_PROTOCOL_ASYNC, Session } from "./session.js";

/** What a client holds at the moment. */
export interface ClientStats {
  /** Calls and broadcasts that are under way. */
  calls: number;
  /** Hosts that it is in touch with. One that owes no reply is forgotten within a heartbeat. */
  hosts: number;
  /** Replies that wait for `receive()` or the receiver. */
  unread: number;
  /** Replies that wait for `getFromQueue()`. */
  queued: number;
}

const DEFAULT_QUEUE_SIZE = 100;
const DEFAULT_SLEEP_TIME = 120;

function mailboxFor(receiveProtocol: string | null, caller: string): string | undefined {
  if (receiveProtocol === null) return undefined;
  checkString(receiveProtocol, `${caller}: receiveProtocol`);
  return token(receiveProtocol);
}

/**
 * Calls the hosts on a bus. A call fails with `RemoteError` if the host answers with a failure,
 * `ConnectionError` if the host or the bus is not there, `TimeoutError`, or `ProtocolError` over a
 * limit. A bad argument, or `params` that cannot travel, is a `TypeError` or a `RangeError`.
 */
export class Client implements AsyncDisposable {
  /** What hosts see as `senderId`. */
  readonly id: number;
  /** The network that it belongs to. */
  readonly networkMask: string;
  /** The protocol that every host of the network answers on, and the default where one is optional. */
  readonly directProtocol: string = DIRECT_PROTOCOL;
  /** A receive protocol that the receiver leaves alone, for replies to be read by `receive()`. */
  readonly receiveProtocol: string = "evwasm-receive";
  /** The default receive protocol. The receiver moves its replies to the queue. */
  readonly receiveProtocolAsync: string = RECEIVE_PROTOCOL_ASYNC;

  readonly #session: Session;
  readonly #receiving: Receiving;

  /** @internal */
  constructor(bus: Bus, settings: ClientSettings, lease: LoopLease) {
    this.id = settings.id;
    this.networkMask = settings.networkMask;
    this.#session = new Session(bus, settings, lease);
    this.#receiving = new Receiving(this.#session);
  }

  /** Calls one host, at most once, and resolves with the result. A `timeout` of 0 is no limit. */
  async remoteCall<Result = unknown>(
    protocol: string,
    receiverId: number,
    methodName: string,
    params?: unknown,
    timeout = 0,
    options?: WaitOptions,
  ): Promise<Result> {
    checkId(receiverId, "remoteCall: receiverId");
    const limit = timeLimit(timeout, "remoteCall: timeout");
    const signal = signalOf(options, "remoteCall");
    const bytes = this.#encode("remoteCall", protocol, methodName, params);
    const call = this.#session.call({ protocol, receiverId }, bytes, limit, signal);
    return (await call.promise).result as Result;
  }

  /**
   * Calls one host, at most once, and resolves when it has accepted the call. Exactly one `Reply`
   * then arrives on `receiveProtocol`, even if the host dies. `null` there discards it.
   */
  async remoteCallAsync(
    methodName: string,
    params: unknown,
    receiverId: number,
    protocol: string = DIRECT_PROTOCOL,
    receiveProtocol: string | null = RECEIVE_PROTOCOL_ASYNC,
  ): Promise<"ack"> {
    checkId(receiverId, "remoteCallAsync: receiverId");
    const box = mailboxFor(receiveProtocol, "remoteCallAsync");
    const bytes = this.#encode("remoteCallAsync", protocol, methodName, params);
    await this.#session.callAsync({ protocol, receiverId }, bytes, box);
    return "ack";
  }

  /**
   * Calls every host of the protocol, and after `timeout` resolves with the replies so far. One
   * host's failure is a reply with an `error`, and does not fail the rest.
   */
  async broadcast<Result = unknown>(
    methodName: string,
    params: unknown,
    protocol: string | undefined = DIRECT_PROTOCOL,
    timeout: number,
    options?: WaitOptions,
  ): Promise<Reply<Result>[]> {
    checkDuration(timeout, "broadcast: timeout");
    const signal = signalOf(options, "broadcast");
    const bytes = this.#encode("broadcast", protocol, methodName, params);
    return (await this.#session.broadcast(protocol, bytes, timeout, signal)) as Reply<Result>[];
  }

  /**
   * Calls every host of the protocol, and resolves once the bus has the call. The replies arrive on
   * `receiveProtocol`. With `null` there, the hosts send none.
   */
  async broadcastAsync(
    methodName: string,
    params?: unknown,
    protocol: string = DIRECT_PROTOCOL,
    receiveProtocol: string | null = RECEIVE_PROTOCOL_ASYNC,
  ): Promise<void> {
    const box = mailboxFor(receiveProtocol, "broadcastAsync");
    const bytes = this.#encode("broadcastAsync", protocol, methodName, params);
    await this.#session.broadcastAsync(protocol, bytes, box);
  }

  /** Calls one of the protocol's hosts, at most once. Hosts that are gone or full are passed over. */
  async pickOneAndRemoteCall<Result = unknown>(
    protocol: string,
    methodName: string,
    params?: unknown,
    timeout = 0,
    options?: WaitOptions,
  ): Promise<PickResult<Result>> {
    const limit = timeLimit(timeout, "pickOneAndRemoteCall: timeout");
    const signal = signalOf(options, "pickOneAndRemoteCall");
    const bytes = this.#encode("pickOneAndRemoteCall", protocol, methodName, params);
    const call = this.#session.call({ protocol, receiverId: undefined }, bytes, limit, signal);
    return (await call.promise) as PickResult<Result>;
  }

  /** As `remoteCallAsync()`, but it picks the host, and resolves with that host's id. */
  async pickOneAndRemoteCallAsync(
    protocol: string,
    methodName: string,
    params?: unknown,
    receiveProtocol: string | null = RECEIVE_PROTOCOL_ASYNC,
  ): Promise<number> {
    const box = mailboxFor(receiveProtocol, "pickOneAndRemoteCallAsync");
    const bytes = this.#encode("pickOneAndRemoteCallAsync", protocol, methodName, params);
    return await this.#session.callAsync({ protocol, receiverId: undefined }, bytes, box);
  }

  /**
   * Picks a host and calls it, and after any failure sleeps and does so again. **The method may run
   * more than once**, even on two hosts at the same time. It rejects only for a call that can never
   * be sent, at the signal, when `onRetry` throws, or when the client closes.
   */
  async pickOneAndRemoteCallRetry<Result = unknown>(
    methodName: string,
    params: unknown,
    protocol: string,
    sleepTime: number = DEFAULT_SLEEP_TIME,
    options: RetryOptions = {},
  ): Promise<Result> {
    const caller = "pickOneAndRemoteCallRetry";
    checkFiniteInterval(sleepTime, `${caller}: sleepTime`);
    const signal = signalOf(options, caller, RETRY_KEYS);
    const { timeout = 0, onRetry } = options;
    const limit = timeLimit(timeout, `${caller}: options.timeout`);
    if (onRetry !== undefined) checkFunction(onRetry, `${caller}: options.onRetry`);
    const bytes = this.#encode(caller, protocol, methodName, params);
    const target = { protocol, receiverId: undefined };
    const attempt = () => this.#session.call(target, bytes, limit, signal).promise;
    return (await retry(this.#session, attempt, sleepTime, { signal, onRetry })) as Result;
  }

  /**
   * The next reply on a receive protocol. A `timeout` of 0 is no limit. Rejects with `TimeoutError`,
   * or once with `ProtocolError` at the place where replies to a broadcast had to be dropped.
   */
  async receive<Result = unknown>(
    protocol: string,
    timeout = 0,
    options?: WaitOptions,
  ): Promise<Reply<Result>> {
    checkString(protocol, "receive: protocol");
    const limit = timeLimit(timeout, "receive: timeout");
    const signal = signalOf(options, "receive");
    return (await this.#receiving.receive(protocol, limit, signal)) as Reply<Result>;
  }

  /**
   * Returns the receiver. Once called, it moves the replies on `receiveProtocolAsync` to the queue,
   * and leaves them where they are while that holds `maxSize`. It resolves at its signal or when
   * the client closes, and rejects if another is running.
   */
  getReceiverThread(maxSize?: number): (options?: WaitOptions) => Promise<void> {
    const limit = limitOption(maxSize, DEFAULT_QUEUE_SIZE, "getReceiverThread: maxSize");
    return (options) => this.#receiving.runReceiver(limit, options);
  }

  /**
   * The oldest reply in the queue, or undefined. Throws `ProtocolError` once at the place where
   * replies to a broadcast had to be dropped, and `Error` if replies wait but no receiver has run.
   */
  getFromQueue<Result = unknown>(): Reply<Result> | undefined {
    return this.#receiving.takeFromQueue() as Reply<Result> | undefined;
  }

  /** Counts what it holds. */
  stats(): ClientStats {
    const { calls, dispatcher, mailboxes } = this.#session;
    const { held: unread, queued } = mailboxes;
    return { calls: calls.size, hosts: dispatcher.linkCount, unread, queued };
  }

  /**
   * Waiting and later calls reject with `ConnectionError`. Replies that have arrived can still be
   * read, and the bus stays open. It never rejects, and a second call does nothing.
   */
  async close(): Promise<void> {
    this.#session.close(new ConnectionError("the client is closed"));
  }

  /** Closes it. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal */
  get subscriptions(): Subscription[] {
    return [this.#session.line.subscription];
  }

  #encode(caller: string, protocol: string, methodName: string, params: unknown): Uint8Array {
    checkString(protocol, `${caller}: protocol`);
    checkString(methodName, `${caller}: methodName`);
    return this.#session.line.messages.write(CALL, [methodName, params]);
  }
}

/**
 * Joins a bus as a client. Rejects with `ConnectionError` if the bus is not connected or refuses
 * it, and with `TimeoutError` if its server does not answer. The caller closes the client, which
 * also closes with its bus or its loop.
 */
export async function createClient(bus: Bus, options: ClientOptions = {}): Promise<Client> {
  checkBus(bus, "createClient: bus");
  const settings = clientSettings(options);
  bus.assertConnected();
  return bus.admit(new Client(bus, settings, leaseLoop(options.loop, "createClient: loop")));
}
