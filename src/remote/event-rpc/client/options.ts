import { checkFunction, checkString } from "../../../common/arguments.js";
import type { RpcError } from "../../wire/errors.js";
import {
  type Check,
  COMMON_CHECKS,
  checkName,
  checkOptions,
  checkTimeout,
  DEFAULT_MAX_PACKET_SIZE,
  type EventRpcOptions,
  integerFrom,
  listOf,
  recordOf,
} from "../options.js";

/** The options of an `EventRpcClient`. Each is also a property of the client. */
export interface EventRpcClientOptions<Client = unknown> extends EventRpcOptions {
  /** The server's name or address. `connect()` needs it. */
  host?: string | undefined;
  /** Perl's older name for `host`. */
  server?: string | undefined;
  /** `connect()` needs it. */
  port?: number | undefined;
  /** Seconds for all of `connect()`, and for `disconnect()`. Default: 30. */
  timeout?: number | undefined;
  /** Seconds from sending a call to its answer. Missing it ends the connection. Default: no limit. */
  callTimeout?: number | undefined;
  /** The server's names of the classes to import. Default: all. Its property is `classList`. */
  classes?: readonly string[] | undefined;
  /** From the server's name of a class to the name that it has here. */
  classMap?: Readonly<Record<string, string>> | undefined;
  /** A PEM file of the authorities to trust, in place of Node's own. */
  sslCaFile?: string | undefined;
  /** A folder of such files. */
  sslCaPath?: string | undefined;
  /** Logs in under this name. */
  authUser?: string | undefined;
  /** The password's hash, from `crypt`. */
  authPass?: string | undefined;
  /** Called once when an established connection fails. Waiting calls reject all the same. */
  errorCb?: ((client: Client, error: RpcError) => void) | undefined;
  /** Hears of a name in `classes` that the server lacks. Default: `process.emitWarning`. */
  onWarning?: ((message: string) => void) | undefined;
}

export type ClientOptions = EventRpcClientOptions<never>;

const CHECKS: Record<keyof ClientOptions, Check> = {
  ...COMMON_CHECKS,
  host: checkName,
  server: checkName,
  port: integerFrom(1, 65_535),
  timeout: checkTimeout,
  callTimeout: checkTimeout,
  classes: listOf(checkName),
  classMap: recordOf(checkName),
  sslCaFile: checkName,
  sslCaPath: checkName,
  authUser: checkName,
  authPass: checkString,
  errorCb: checkFunction,
  onWarning: checkFunction,
};

export const OPTION_NAMES = Object.keys(CHECKS) as (keyof ClientOptions)[];

/** A client's options, with the defaults that have a value filled in. */
export type ClientSettings = Readonly<
  ClientOptions & {
    timeout: number;
    callTimeout: number;
    insecureMsgFmtOk: boolean;
    maxPacketSize: number;
    busyPoll: number;
  }
>;

/** Checks the options, and copies what the caller could change later. */
export function clientSettings(options: ClientOptions): ClientSettings {
  checkOptions(options, CHECKS, "EventRpcClient");
  const { server, host = server, classes, classMap, messageFormats, sslOpts, ...rest } = options;
  return {
    ...rest,
    host,
    classes: classes && Object.freeze([...classes]),
    classMap: classMap && Object.freeze({ ...classMap }),
    messageFormats: messageFormats && Object.freeze([...messageFormats]),
    sslOpts: sslOpts && Object.freeze({ ...sslOpts }),
    timeout: options.timeout ?? 30,
    callTimeout: options.callTimeout ?? Infinity,
    insecureMsgFmtOk: options.insecureMsgFmtOk ?? true,
    maxPacketSize: options.maxPacketSize ?? DEFAULT_MAX_PACKET_SIZE,
    busyPoll: options.busyPoll ?? 0,
  };
}
