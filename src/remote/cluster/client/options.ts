import { checkAbortSignal, checkInterval, wrongNumber } from "../../../common/arguments.js";
import { keysOf, warnOfUnknownKeys } from "../../../common/option-keys.js";
import { limitOption } from "../../wire/limits.js";
import type { LoopOption } from "../../wire/loop-lease.js";
import {
  MEMBER_KEYS,
  type MemberOptions,
  type MemberSettings,
  memberSettings,
} from "../settings.js";

/** The options of `createClient()`. */
export interface ClientOptions extends MemberOptions, LoopOption {
  /** How long a call keeps looking while no host is there to take it. Default 2 seconds. */
  searchTimeout?: number | undefined;
  /** How long a host may stay silent before it counts as gone. Default 30 seconds. */
  hostTimeout?: number | undefined;
  /** How often a host that owes a reply is asked whether it is still there. Default 1 second. */
  heartbeat?: number | undefined;
  /** How many asynchronous replies may wait to be taken, besides the queue's. Default 10,000. */
  maxReplies?: number | undefined;
}

/** The last argument of the methods that wait. */
export interface WaitOptions {
  /** Ends the wait, which then rejects with the signal's reason. A method that runs goes on. */
  signal?: AbortSignal | undefined;
}

/** The last argument of `pickOneAndRemoteCallRetry()`. */
export interface RetryOptions extends WaitOptions {
  /** The seconds that each attempt may take. Default 0, which is no limit. */
  timeout?: number | undefined;
  /** Hears of each failed attempt, counted from 1. If it throws, the retrying ends with that. */
  onRetry?: ((error: Error, attempt: number) => unknown) | undefined;
}

/** @internal */
export interface ClientSettings extends MemberSettings {
  readonly searchTimeout: number;
  readonly hostTimeout: number;
  readonly heartbeat: number;
  readonly maxReplies: number;
}

const CLIENT_KEYS = keysOf<ClientOptions>({
  ...MEMBER_KEYS,
  loop: true,
  searchTimeout: true,
  hostTimeout: true,
  heartbeat: true,
  maxReplies: true,
});

/** @internal */
export const WAIT_KEYS = keysOf<WaitOptions>({ signal: true });

/** @internal */
export const RETRY_KEYS = keysOf<RetryOptions>({ signal: true, timeout: true, onRetry: true });

const DEFAULT_MAX_REPLIES = 10_000;

/** @internal */
export function checkDuration(value: unknown, name: string): asserts value is number {
  if (typeof value !== "number" || !(value > 0 && value < Infinity)) {
    throw wrongNumber(name, "a positive, finite number of seconds", value);
  }
}

/** @internal A call's timeout, where 0 stands for no limit. */
export function timeLimit(timeout: unknown, name: string): number {
  checkInterval(timeout, name);
  return timeout || Infinity;
}

/** @internal Throws the signal's reason if it is too late already. */
export function signalOf(
  options: WaitOptions | undefined,
  caller: string,
  keys = WAIT_KEYS,
): AbortSignal | undefined {
  if (options === undefined) return undefined;
  warnOfUnknownKeys(options, keys, `${caller}: options`);
  const { signal } = options;
  if (signal !== undefined) checkAbortSignal(signal, `${caller}: options.signal`);
  if (signal?.aborted) throw signal.reason;
  return signal;
}

/** @internal Checks a user's options and fills in the defaults. */
export function clientSettings(options: ClientOptions): ClientSettings {
  warnOfUnknownKeys(options, CLIENT_KEYS, "createClient: options");
  const { searchTimeout = 2, hostTimeout = 30, heartbeat = 1 } = options;
  checkInterval(searchTimeout, "createClient: searchTimeout");
  if (hostTimeout !== Infinity) checkDuration(hostTimeout, "createClient: hostTimeout");
  checkDuration(heartbeat, "createClient: heartbeat");
  return {
    ...memberSettings(options, "createClient"),
    searchTimeout,
    hostTimeout,
    heartbeat,
    maxReplies: limitOption(options.maxReplies, DEFAULT_MAX_REPLIES, "createClient: maxReplies"),
  };
}
