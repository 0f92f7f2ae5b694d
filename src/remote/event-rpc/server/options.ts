import { checkFunction } from "../../../common/arguments.js";
import {
  type Check,
  COMMON_CHECKS,
  checkName,
  checkOptions,
  checkTimeout,
  type EventRpcOptions,
  integerFrom,
} from "../options.js";
import { checkPasswords } from "./credentials.js";
import { type AnyClass, checkClasses, type ExportedClass } from "./exported-classes.js";

/** A client, as the server's code sees it. */
export interface EventRpcConnection {
  /** Counts this server's connections from 1. */
  readonly id: number;
  /** The client's IP address. Undefined if its socket had closed already. */
  readonly remoteAddress: string | undefined;
  /** Who has logged in, if anyone. */
  readonly authUser: string | undefined;
  /** Why it ended, unless that was in good order. */
  readonly error: Error | undefined;
  /** Closes it now, and frees its objects. A call that is under way runs on, unanswered. */
  disconnect(): void;
}

/** The options of an `EventRpcServer`. */
export interface EventRpcServerOptions<
  Classes extends Record<string, AnyClass> = Record<string, AnyClass>,
> extends EventRpcOptions {
  /** The address to listen on. Default: "127.0.0.1". */
  host?: string | undefined;
  /** Default: 0, for one that is free. */
  port?: number | undefined;
  /** What clients may use, by Perl package name. */
  classes: { readonly [Name in keyof Classes]: ExportedClass<Classes[Name]> };
  /** The server's private key, as a PEM file. */
  sslKeyFile?: string | undefined;
  /** The server's certificate, as a PEM file. */
  sslCertFile?: string | undefined;
  /** Gives the passphrase of the key. */
  sslPasswdCb?: (() => string | Promise<string>) | undefined;
  /** Requires a login. From each user's name to the hash that `crypt` gives. */
  authPasswords?: Readonly<Record<string, string>> | undefined;
  /** Requires a login, and decides on it. `pass` is the hash. Anything but `true` refuses. */
  checkCredentials?: ((user: string, pass: string) => boolean | Promise<boolean>) | undefined;
  /** Seconds that a new connection has to agree on a format and to log in. Default: 10. */
  loginTimeout?: number | undefined;
  /**
   * Hears of each connection's start, before any login, and of its end. At the start, the client
   * waits for a promise that this returns, and a throw or a rejection closes the connection.
   */
  connectionHook?:
    | ((connection: EventRpcConnection, event: "connect" | "disconnect") => void)
    | undefined;
}

const CHECKS: Record<keyof EventRpcServerOptions, Check> = {
  ...COMMON_CHECKS,
  host: checkName,
  port: integerFrom(0, 65_535),
  classes: checkClasses,
  sslKeyFile: checkName,
  sslCertFile: checkName,
  sslPasswdCb: checkFunction,
  authPasswords: checkPasswords,
  checkCredentials: checkFunction,
  loginTimeout: checkTimeout,
  connectionHook: checkFunction,
};

export function checkServerOptions(options: EventRpcServerOptions): void {
  checkOptions(options, CHECKS, "EventRpcServer");
  if (options.classes === undefined) checkClasses(undefined, "EventRpcServer: classes");
  if (options.authPasswords && options.checkCredentials) {
    throw new TypeError("EventRpcServer: give authPasswords or checkCredentials, not both");
  }
}
