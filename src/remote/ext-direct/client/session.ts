// The working parts of a client. `ExtDirectClient` is its public face.

import { checkFiniteInterval, checkFunction, checkString } from "../../../common/arguments.js";
import { ConnectionError, ProtocolError } from "../../wire/errors.js";
import { type LoopLease, leaseLoop } from "../../wire/loop-lease.js";
import { Waits } from "../../wire/waits.js";
import { checkNotCollection, checkRecord, optional } from "../checks.js";
import type { DirectEvent } from "../protocol.js";
import { tell } from "../report.js";
import type { Serializer } from "../serializer.js";
import { Batcher } from "./batcher.js";
import { Channel, type Layers } from "./channel.js";
import type { ClientApi } from "./client-api.js";
import { readDeclaration } from "./declaration.js";
import { formBody, openUploads, toFields } from "./form.js";
import { callMessage, formFields, type OutgoingCall } from "./messages.js";
import {
  CALL_KEYS,
  type CallOptions,
  CLIENT_KEYS,
  type ClientOptions,
  checkRequestOptions,
  POLL_KEYS,
  type PollOptions,
  type RequestOptions,
  type SubmitOptions,
  type SubscribeOptions,
} from "./options.js";
import {
  eventsIn,
  isException,
  type Message,
  readMessages,
  remoteError,
  resultIn,
} from "./replies.js";
import { type Platform, type Settings, toSettings } from "./settings.js";
import { Poller } from "./subscription.js";

const DEFAULT_TIMEOUT = 60;
const DEFAULT_POLL_INTERVAL = 3;
const DEFAULT_BATCH_LENGTH = 100;
const JSON_HEADERS = { "content-type": "application/json" };

const clientClosed = () => new ConnectionError("the client is closed");

export class Session {
  readonly settings: Settings;

  readonly #lease: LoopLease;
  readonly #channel: Channel;
  readonly #waits: Waits;
  readonly #serializer: Serializer;
  readonly #deserializer: Serializer;
  readonly #batchers = new Map<ClientApi, Batcher>();
  readonly #pollers = new Set<Poller>();
  #defaults: RequestOptions;
  #providers: ClientApi[] = [];
  #lastTid = 0;
  #isClosed = false;

  constructor(options: ClientOptions, platform: Platform) {
    this.settings = toSettings(options, platform);
    const { config } = this.settings;
    const { timeout, cookies, headers, httpParams } = options;
    this.#defaults = { timeout, cookies, headers, httpParams };
    this.#channel = new Channel(this.settings);
    this.#serializer = new config.serializerClass({ config });
    this.#deserializer = new config.deserializerClass({ config });
    this.#lease = leaseLoop(options.loop, "connect: loop");
    this.#waits = new Waits(this.#lease.loop);
  }

  get defaults(): RequestOptions {
    return this.#defaults;
  }

  /** Requests that have been made keep the old values, so no batch spans the change. */
  changeDefaults(changes: RequestOptions): void {
    checkRequestOptions(changes, "ExtDirectClient", CLIENT_KEYS);
    for (const batcher of this.#batchers.values()) batcher.flush();
    this.#defaults = { ...this.#defaults, ...changes };
  }

  async loadProviders(signal: AbortSignal | undefined): Promise<void> {
    const { config, url, localApi: api } = this.settings;
    const load = async (abort: AbortSignal) => {
      if (api) return { declarations: await api.getProviders({ config }), baseUrl: url.href };
      const init = { method: "GET", signal: abort };
      const reply = await this.#channel.send(url.href, init, [this.#defaults, {}], "connect");
      return { declarations: readDeclaration(reply.text, reply.url, config), baseUrl: reply.url };
    };
    const { declarations, baseUrl } = await this.#wait(url.href, { signal }, undefined, load);
    this.#providers = declarations.map(
      (declaration) => new config.apiClassClient({ declaration, baseUrl }),
    );
  }

  providersOf(type: ClientApi["type"], id?: string): ClientApi[] {
    return this.#providers.filter(
      (one) => one.type === type && (id === undefined || one.id === id),
    );
  }

  async call(options: CallOptions): Promise<unknown> {
    const { provider, call, subject } = this.#begin(options, "call");
    const json = this.#serializer.serialize(callMessage(call));
    const sharesRequest = !options.cookies && !options.headers && !options.httpParams;
    const batcher =
      sharesRequest && call.declared.batched !== false ? this.#batcherOf(provider) : undefined;
    const messages = await this.#wait(subject, options, provider, (signal) =>
      batcher ? batcher.add(json, signal) : this.#postJson(provider, json, signal, options),
    );
    return resultIn(messages, call.tid);
  }

  async submit(options: SubmitOptions, caller: string): Promise<unknown> {
    const { provider, call, subject } = this.#begin(options, caller);
    const { platform, metadataField } = this.settings;
    const hasFiles = [options.upload ?? []].flat().length > 0;
    const fields = formFields(call, hasFiles, metadataField, this.#serializer);
    const layers: Layers = [this.#defaults, options];
    const messages = await this.#wait(subject, options, provider, async (signal) => {
      const body = formBody(fields, await openUploads(options.upload, platform.openPath));
      const init = { ...(hasFiles && platform.uploadParams), body, signal };
      return this.#post(provider, init, layers, caller);
    });
    return resultIn(messages, call.tid);
  }

  async poll(options: PollOptions): Promise<DirectEvent[]> {
    const providers = this.#checkPoll(options, "poll");
    const outcomes = await Promise.allSettled(providers.map((one) => this.#pollOne(one, options)));
    const events = outcomes.flatMap((outcome) =>
      outcome.status === "fulfilled" ? outcome.value : [],
    );
    const failures = outcomes.filter((outcome) => outcome.status === "rejected");
    // Events cannot be fetched again, so a failure of one provider must not cost another's.
    if (failures[0] && events.length === 0) throw failures[0].reason;
    for (const { reason } of failures) tell(this.settings.config.onError, reason);
    return events;
  }

  subscribe(listener: (event: DirectEvent) => unknown, options: SubscribeOptions): Poller {
    checkFunction(listener, "subscribe: listener");
    this.#checkPoll(options, "subscribe");
    const {
      interval = DEFAULT_POLL_INTERVAL,
      onError = this.settings.config.onError,
      signal,
    } = options;
    checkFiniteInterval(interval, "subscribe: interval");
    checkFunction(onError, "subscribe: onError");
    if (this.#isClosed) throw clientClosed();

    const poller: Poller = new Poller({
      loop: this.#lease.loop,
      interval,
      signal,
      listener,
      poll: (stop) => this.poll({ ...options, signal: stop }),
      onError: (error) => tell(onError, error),
      onClose: () => this.#pollers.delete(poller),
    });
    this.#pollers.add(poller);
    if (signal?.aborted) poller.close();
    return poller;
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    for (const poller of this.#pollers) poller.close();
    this.#waits.rejectAll(clientClosed());
    // No call is wanted any more, so this only stops their timers.
    for (const batcher of this.#batchers.values()) batcher.flush();
    this.#lease.release();
  }

  #begin(options: CallOptions, caller: string) {
    checkRequestOptions(options, caller, CALL_KEYS);
    const { action, method } = options;
    checkString(action, `${caller}: action`);
    checkString(method, `${caller}: method`);
    checkNotCollection(options.arg, `${caller}: arg`);
    checkNotCollection(options.metadata, `${caller}: metadata`);
    const subject = `${action}.${method}`;
    for (const provider of this.providersOf("remoting")) {
      const declared = provider.getMethod(action, method);
      if (!declared) continue;
      const call: OutgoingCall = { caller, tid: ++this.#lastTid, options, declared };
      return { provider, call, subject };
    }
    throw new RangeError(`${caller}: the server declares no method ${subject}`);
  }

  /** Rejects on time even if `work` ignores the signal that it is given. */
  #wait<T>(
    subject: string,
    { timeout, signal }: RequestOptions,
    provider: ClientApi | undefined,
    work: (signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    if (this.#isClosed) return Promise.reject(clientClosed());
    const fallback = provider?.timeout ?? (this.settings.config.timeout || DEFAULT_TIMEOUT);
    const request = new AbortController();
    return this.#waits.run(() => work(request.signal), {
      timeout: timeout ?? this.#defaults.timeout ?? fallback,
      signal,
      missing: `${subject}: no answer`,
      onGiveUp: (reason) => request.abort(reason),
    });
  }

  #batcherOf(provider: ClientApi): Batcher | undefined {
    const { batch } = this.settings;
    if (batch && !this.#batchers.has(provider)) {
      const { delay = 0, maxLength = provider.bufferLimit ?? DEFAULT_BATCH_LENGTH } = batch;
      const post = (json: string, signal: AbortSignal) =>
        this.#postJson(provider, json, signal, {});
      this.#batchers.set(provider, new Batcher({ loop: this.#lease.loop, delay, maxLength, post }));
    }
    return this.#batchers.get(provider);
  }

  #postJson(provider: ClientApi, body: string, signal: AbortSignal, options: RequestOptions) {
    const init = { headers: JSON_HEADERS, body, signal };
    return this.#post(provider, init, [this.#defaults, options], "call");
  }

  async #post(
    provider: ClientApi,
    init: RequestInit,
    layers: Layers,
    caller: string,
  ): Promise<Message[]> {
    const request = { ...init, method: "POST" };
    const { text } = await this.#channel.send(provider.url, request, layers, caller);
    const messages = readMessages(text, this.#deserializer);
    const { onEvent, config } = this.settings;
    for (const event of onEvent ? eventsIn(messages) : []) {
      (async () => onEvent?.(event))().catch((error) => tell(config.onError, error));
    }
    return messages;
  }

  #checkPoll(options: PollOptions, caller: string): ClientApi[] {
    checkRequestOptions(options, caller, POLL_KEYS);
    optional(checkRecord)(options.params, `${caller}: params`);
    checkNotCollection(options.params, `${caller}: params`);
    const providers = this.providersOf("polling", options.id);
    if (providers.length > 0) return providers;
    const which = options.id === undefined ? "" : ` with the id ${JSON.stringify(options.id)}`;
    throw new RangeError(`${caller}: the server declares no polling API${which}`);
  }

  async #pollOne(provider: ClientApi, options: PollOptions): Promise<DirectEvent[]> {
    const { params } = options;
    const body = params && new URLSearchParams(toFields(params, this.#serializer, "poll: params"));
    const url = new URL(provider.url);
    // As Ext JS does, because other servers do not forbid caching.
    if (!body) url.search += `${url.search ? "&" : ""}_dc=${Date.now()}`;
    const method = body ? "POST" : "GET";
    const { text } = await this.#wait("poll", options, provider, (signal) =>
      this.#channel.send(url.href, { method, body, signal }, [this.#defaults, options], "poll"),
    );
    const messages = text.trim() === "" ? [] : readMessages(text, this.#deserializer);
    const events = eventsIn(messages);
    const exception = messages.find(isException);
    if (exception && events.length === 0) throw remoteError(exception);
    if (exception) tell(this.settings.config.onError, remoteError(exception));
    if (exception || messages.every(({ type }) => type === "event")) return events;
    throw new ProtocolError(`the reply of ${provider.url} holds something other than events`);
  }
}
