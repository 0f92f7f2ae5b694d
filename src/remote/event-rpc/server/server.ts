import type { Socket } from "node:net";
import type { Loop } from "evwasm";
import { MAX_DELAY_MS } from "../../../common/runtime-timers.js";
import { codecSettings } from "../../wire/codecs/codec.js";
import { ConnectionError } from "../../wire/errors.js";
import { leaseLoop } from "../../wire/loop-lease.js";
import { type Listener, listenSocket } from "../../wire/sockets.js";
import type { TlsOptions } from "../../wire/tls-options.js";
import { runHook } from "../hooks.js";
import { allowedFormats, DEFAULT_MAX_PACKET_SIZE, usesTls } from "../options.js";
import { readPem } from "../pem-files.js";
import { Connection } from "./connection.js";
import type { ServerContext } from "./context.js";
import { passwordCheck } from "./credentials.js";
import { type AnyClass, ClassTable } from "./exported-classes.js";
import { Holders } from "./object-table.js";
import {
  checkServerOptions,
  type EventRpcConnection,
  type EventRpcServerOptions,
} from "./options.js";
import { ValueList } from "./value-list.js";

const DEFAULT_LOGIN_TIMEOUT = 10;
async function tlsOptions(options: EventRpcServerOptions): Promise<TlsOptions | undefined> {
  if (!usesTls(options)) return undefined;
  const { sslKeyFile, sslCertFile, sslPasswdCb, loginTimeout = DEFAULT_LOGIN_TIMEOUT } = options;
  const tls: TlsOptions = {
    key: sslKeyFile && (await readPem(sslKeyFile, "sslKeyFile")),
    cert: sslCertFile && (await readPem(sslCertFile, "sslCertFile")),
    passphrase: await sslPasswdCb?.(),
    // Until the handshake is done, the socket is Node's alone.
    handshakeTimeout: Math.min(Math.ceil(loginTimeout * 1000), MAX_DELAY_MS),
    ...options.sslOpts,
  };
  if ((tls.key && tls.cert) || tls.pfx || tls.SNICallback) return tls;
  throw new TypeError("start: TLS needs sslKeyFile and sslCertFile, or key and cert in sslOpts");
}

/**
 * Exports classes to Event::RPC clients. Each connection's calls run one at a time, and a method may
 * return a promise. What it throws reaches the client as text.
 *
 * An error in `connectionHook`, `checkCredentials` or `onRelease` goes to the loop's `onError`.
 */
export class EventRpcServer<Classes extends Record<string, AnyClass> = Record<string, AnyClass>>
  implements AsyncDisposable
{
  readonly #options: EventRpcServerOptions;
  readonly #classes: ClassTable;
  readonly #connections = new Set<Connection>();
  #context: ServerContext | undefined;
  /** From `start()` until `stop()`. Resolves to the function that stops it. */
  #running: Promise<() => Promise<void>> | undefined;
  #stopped = Promise.resolve();
  #port: number;
  #lastId = 0;

  /** Throws a `TypeError` or a `RangeError` for a bad or unknown option. Does not listen yet. */
  constructor(options: EventRpcServerOptions<Classes>) {
    checkServerOptions(options as EventRpcServerOptions);
    this.#options = { ...(options as EventRpcServerOptions) };
    this.#classes = new ClassTable(this.#options.classes);
    this.#port = options.port ?? 0;
  }

  /** The address that it listens on. */
  get host(): string {
    return this.#options.host ?? "127.0.0.1";
  }

  /** The port that it listens on: after `start()`, the real one where 0 was asked for. */
  get port(): number {
    return this.#port;
  }

  /** How many clients are connected, logged in or not. */
  get clientsConnected(): number {
    return this.#connections.size;
  }

  /** How many objects its clients hold. */
  get objectCount(): number {
    return this.#context?.holders.size ?? 0;
  }

  /** Who is calling. An exported method must read it before its first `await`. */
  get activeConnection(): EventRpcConnection | undefined {
    return this.#context?.active;
  }

  /**
   * Listens, which keeps the process alive until `stop()`. Rejects with `ConnectionError` if the
   * port or the TLS files cannot be used, and then leaves nothing open.
   */
  async start(): Promise<void> {
    if (this.#running) throw new Error("start: the server is running already");
    const running = this.#stopped.then(() => this.#listen());
    this.#running = running;
    try {
      await running;
    } catch (error) {
      if (this.#running === running) this.#running = undefined;
      throw error;
    }
  }

  /**
   * Stops listening, closes every connection and frees the objects. Calls that are under way run on,
   * unanswered. Never rejects, and may be called at any time. The server may then start again.
   */
  stop(): Promise<void> {
    const ignoreFailedStart = () => {};
    if (this.#running) this.#stopped = this.#running.then((stop) => stop(), ignoreFailedStart);
    this.#running = undefined;
    return this.#stopped;
  }

  /** Stops. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  async #listen(): Promise<() => Promise<void>> {
    const address = { host: this.host, port: this.#options.port ?? 0 };
    const tls = await tlsOptions(this.#options);
    const lease = leaseLoop(this.#options.loop, "EventRpcServer: loop");
    const context = this.#createContext(lease.loop);
    let listener: Listener;
    try {
      listener = await listenSocket(address, { tls }, (socket) => this.#accept(socket, context));
    } catch (cause) {
      lease.release();
      if (cause instanceof ConnectionError) throw cause;
      const reason = (cause as Error).message;
      throw new ConnectionError(`cannot use the TLS key and certificate: ${reason}`, { cause });
    }
    this.#context = context;
    this.#port = (listener.address as typeof address).port;
    return async () => {
      const connections = [...this.#connections];
      for (const connection of connections) connection.disconnect();
      await Promise.all([listener.close(), ...connections.map(({ closed }) => closed)]);
      lease.release();
    };
  }

  #createContext(loop: Loop): ServerContext {
    const options = this.#options;
    const classes = this.#classes;
    const refuseObjects = (value: unknown) => {
      if (value instanceof ValueList) {
        throw new TypeError("a valueList must be the whole result, not part of one");
      }
      const served = classes.classOf(value);
      if (!served) return value;
      throw new TypeError(
        `only an "_object" method can return a ${served.name}, and at most one level down`,
      );
    };
    return {
      loop,
      classes,
      holders: new Holders(({ served, object }) => runHook(loop, () => served.onRelease?.(object))),
      formats: allowedFormats(options),
      acceptsOldClients: options.insecureMsgFmtOk ?? true,
      codecOptions: { ...codecSettings(options), replace: refuseObjects },
      maxPacketSize: options.maxPacketSize ?? DEFAULT_MAX_PACKET_SIZE,
      loginTimeout: options.loginTimeout ?? DEFAULT_LOGIN_TIMEOUT,
      busyPoll: options.busyPoll ?? 0,
      checkCredentials: options.authPasswords
        ? passwordCheck(options.authPasswords)
        : options.checkCredentials,
      active: undefined,
    };
  }

  #accept(socket: Socket, context: ServerContext): void {
    const { connectionHook } = this.#options;
    const connection = new Connection(++this.#lastId, socket, context, () => {
      this.#connections.delete(connection);
      void runHook(context.loop, () => connectionHook?.(connection, "disconnect"));
    });
    this.#connections.add(connection);
    if (!connectionHook) return;
    // The hook may be what keeps unwanted clients out.
    const admission = runHook(context.loop, async () => {
      try {
        await connectionHook(connection, "connect");
      } catch (cause) {
        connection.error ??= new ConnectionError("connectionHook turned the client away", {
          cause,
        });
        connection.disconnect();
        throw cause;
      }
    });
    void connection.holdUntil(admission);
  }
}
