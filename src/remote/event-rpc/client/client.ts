import type { Loop } from "evwasm";
import { wrongType } from "../../../common/arguments.js";
import { ConnectionError, type RpcError } from "../../wire/errors.js";
import { leaseLoop } from "../../wire/loop-lease.js";
import type { MessageFormat } from "../formats.js";
import { runHook } from "../hooks.js";
import { checkName } from "../options.js";
import { PROTOCOL, VERSION } from "../protocol.js";
import { Handle } from "./handle.js";
import type { Greeting } from "./handshake.js";
import { abandonedSessions, Lifetime } from "./lifetime.js";
import {
  type ClientOptions,
  type ClientSettings,
  clientSettings,
  type EventRpcClientOptions,
  OPTION_NAMES,
} from "./options.js";
import { Session } from "./session.js";
import type { RemoteClass, RemoteObject, UnknownClasses } from "./types.js";

type Options = EventRpcClientOptions;

/**
 * Uses the classes of an Event::RPC server. `Classes` gives them types: it maps each local class
 * name to that class's constructors.
 *
 * Calls reject with `RemoteError` if the method throws, `TimeoutError` after `callTimeout`,
 * `ProtocolError` for a message over a limit, and `ConnectionError` once the connection has ended.
 *
 * Each option is also a property. Setting one throws for a bad value, and while the client is
 * connecting or connected.
 */
export class EventRpcClient<Classes = UnknownClasses> implements AsyncDisposable {
  /** The server's name or address. `connect()` needs it. */
  declare host: Options["host"];
  /** Perl's older name for `host`. */
  declare server: Options["host"];
  /** The server's port. `connect()` needs it. */
  declare port: Options["port"];
  /** Seconds for all of `connect()`, and for `disconnect()`. */
  declare timeout: number;
  /** Seconds from sending a call to its answer, or `Infinity`. Missing it ends the connection. */
  declare callTimeout: number;
  /** The option `classes`: the server's names of the classes to import. If undefined, all. */
  declare classList: Options["classes"];
  /** From the server's name of a class to the name that it has here. */
  declare classMap: Options["classMap"];
  /** Whether to encrypt. If undefined, any other `ssl` option turns it on. */
  declare ssl: Options["ssl"];
  /** A PEM file of the authorities to trust, in place of Node's own. */
  declare sslCaFile: Options["sslCaFile"];
  /** A folder of PEM files of the authorities to trust. */
  declare sslCaPath: Options["sslCaPath"];
  /** Passed on to Node's `tls.connect`. They win over the options that name files. */
  declare sslOpts: Options["sslOpts"];
  /** The name to log in under. */
  declare authUser: Options["authUser"];
  /** The password's hash, from `crypt`. */
  declare authPass: Options["authPass"];
  /** The formats to accept, the best first. If undefined, all four. */
  declare messageFormats: Options["messageFormats"];
  /** `false` rules Storable out, and with it servers from before negotiation. */
  declare insecureMsgFmtOk: boolean;
  /** The size in bytes of the largest message. The one option that may change while connected. */
  declare maxPacketSize: number;
  /** What Perl's byte strings arrive as. If undefined, Latin-1 text. */
  declare bytes: Options["bytes"];
  /** Seconds to poll for a quick server's answer, at the cost of a busy core. 0 is off. */
  declare busyPoll: number;
  /** How deep arrays and objects may nest in a message. */
  declare maxDepth: Options["maxDepth"];
  /** How many arrays, objects, binary and shared values a reply may hold. */
  declare maxObjects: Options["maxObjects"];
  /** How many bytes a reply may repeat by referring back to them. */
  declare maxRepeatedBytes: Options["maxRepeatedBytes"];
  /** How much heap a reply may take once decoded. */
  declare maxMemoryBytes: Options["maxMemoryBytes"];
  /** How many steps it may take to decode each MiB of a reply. */
  declare maxWork: Options["maxWork"];
  /** Called once when an established connection fails. Waiting calls reject all the same. */
  declare errorCb: EventRpcClientOptions<EventRpcClient<Classes>>["errorCb"];
  /** Hears of a name in `classList` that the server lacks. */
  declare onWarning: Options["onWarning"];
  /** The caller's loop for the timeouts. If undefined, each connection has one of its own. */
  declare loop: Options["loop"];

  static {
    for (const option of OPTION_NAMES) {
      const key = option === "server" ? "host" : option;
      Object.defineProperty(EventRpcClient.prototype, option === "classes" ? "classList" : option, {
        get(this: EventRpcClient) {
          return this.#settings[key];
        },
        set(this: EventRpcClient, value: unknown) {
          this.#change(key, value);
        },
      });
    }
  }

  #settings: ClientSettings;
  /** These three belong to the latest connection, and stay after its end. */
  #lifetime: Lifetime | undefined;
  #greeting: Greeting | undefined;
  #session: Session | undefined;

  /** Throws a `TypeError` or a `RangeError` for a bad or unknown option. Does not connect. */
  constructor(options: EventRpcClientOptions<EventRpcClient<Classes>> = {}) {
    this.#settings = clientSettings(options);
  }

  /** The imported classes, each with its constructors. Throws until `connect()` has succeeded. */
  get classes(): { readonly [Name in keyof Classes]: RemoteClass<Classes[Name]> } {
    return this.#sessionFor("classes").classes as never;
  }

  /** Whether calls can be made. */
  get connected(): boolean {
    return this.#session !== undefined && this.#lifetime?.active === true;
  }

  /** The format that was agreed on. Undefined until `connect()` has succeeded. */
  get messageFormat(): MessageFormat | undefined {
    return this.#greeting?.channel.format;
  }

  /** The server's release of Event::RPC. Undefined until `connect()` has succeeded. */
  get serverVersion(): string | undefined {
    return this.#greeting?.version;
  }

  /** The server's version of the protocol. Undefined until `connect()` has succeeded. */
  get serverProtocol(): string | undefined {
    return this.#greeting?.protocol;
  }

  /** The release of Event::RPC that this client matches. */
  get clientVersion(): string {
    return VERSION;
  }

  /** The version of the protocol that this client speaks. */
  get clientProtocol(): string {
    return PROTOCOL;
  }

  /**
   * Connects, agrees on a format, logs in and imports the classes. Rejects with `ConnectionError`,
   * `TimeoutError`, `ProtocolError`, or `RemoteError` for a refused login, and then leaves nothing
   * open. It may be called again after that, or after the connection has ended.
   */
  async connect(): Promise<void> {
    if (this.#lifetime?.active) throw new Error("connect: the client is connected already");
    const settings = this.#settings;
    const { host, port } = settings;
    if (host === undefined) throw wrongType("connect: host", "a name or an address", host);
    if (port === undefined) throw wrongType("connect: port", "a port number", port);

    const lease = leaseLoop(settings.loop, "EventRpcClient: loop");
    const lifetime = new Lifetime(lease, settings.timeout);
    this.#lifetime = lifetime;
    this.#greeting = undefined;
    this.#session = undefined;
    try {
      const greeting = await lifetime.open({ host, port }, settings);
      this.#begin(greeting, lifetime, lease.loop);
    } catch (error) {
      await lifetime.end(error as Error);
      throw error;
    }
  }

  /**
   * Releases the objects that are still held, and closes the connection. Calls that are waiting
   * reject with `ConnectionError` at once. Never rejects, and may be called at any time.
   */
  async disconnect(): Promise<void> {
    const reason = new ConnectionError("the client has disconnected");
    if (this.#session) this.#session.farewell ??= reason;
    await this.#lifetime?.end(reason);
  }

  /** Calls a method, and gives all that it returned as a list, however many values that is. */
  async callList(object: RemoteObject, method: string, ...args: unknown[]): Promise<unknown[]> {
    Handle.receiptOf(object, "callList: object");
    checkName(method, "callList: method");
    return this.#sessionFor("callList").callList(object, method, args) as Promise<unknown[]>;
  }

  /** Does what `await using` would. A second release does nothing, nor does one after the end. */
  async release(object: RemoteObject): Promise<void> {
    const receipt = Handle.receiptOf(object, "release: object");
    await receipt.receipts.release(receipt);
  }

  /** Disconnects. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.disconnect();
  }

  #begin(greeting: Greeting, lifetime: Lifetime, loop: Loop): void {
    const { classes = [], classMap, errorCb, maxPacketSize, onWarning = warn } = this.#settings;
    const session = new Session(greeting, classMap, (error) => {
      void runHook(loop, () => errorCb?.(this as never, error as RpcError));
    });
    for (const name of new Set(classes)) {
      if (!greeting.imported.has(name)) onWarning(`the server exports no class "${name}"`);
    }
    // It may have changed during the handshake.
    session.channel.maxPacketSize = maxPacketSize;
    lifetime.serve(new WeakRef(session), session.receipts);
    abandonedSessions.register(session, lifetime, lifetime);
    this.#greeting = greeting;
    this.#session = session;
  }

  #sessionFor(operation: string): Session {
    if (this.#session) return this.#session;
    throw new ConnectionError(`${operation}: the client is not connected. Await connect() first`);
  }

  #change(option: keyof ClientOptions, value: unknown): void {
    if (this.#lifetime?.active && option !== "maxPacketSize") {
      throw new Error(`EventRpcClient: ${option} cannot change after connect()`);
    }
    this.#settings = clientSettings({ ...this.#settings, [option]: value });
    if (this.#session) this.#session.channel.maxPacketSize = this.#settings.maxPacketSize;
  }
}

function warn(message: string): void {
  process.emitWarning(message, "EventRpcWarning");
}
