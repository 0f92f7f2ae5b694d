import { checkFunction, checkObject, checkString } from "../../../common/arguments.js";
import { keysOf, warnOfUnknownKeys } from "../../../common/option-keys.js";
import { guarded, ownFunctions } from "../../wire/user-code.js";
import {
  MEMBER_KEYS,
  type MemberOptions,
  type MemberSettings,
  memberSettings,
} from "../settings.js";

/** What a method is told about its call. */
export interface CallContext {
  /** The `id` that the calling client gives for itself. It is not authenticated. */
  readonly senderId: number;
}

/**
 * Answers a call. What it returns or resolves with is the result, and what it throws reaches the
 * caller as a `RemoteError`. It may declare any type for `params`, but nothing checks that type.
 */
// Only the parameters of a method are compared both ways, which is what lets it narrow `params`.
export type Method = { method(params: unknown, context: CallContext): unknown }["method"];

/** The options of `createHost()`. */
export interface HostOptions extends MemberOptions {
  /** The name of the service. Any string. */
  protocol: string;
  /** Its own enumerable properties can be called, as they are when the host is created. */
  methods: Readonly<Record<string, Method>>;
  /**
   * Hears what a method throws, with its stack trace, and of each message that is refused as
   * malformed or over a limit. The default logs only the failures of broadcasts that want no
   * reply, which no caller hears of.
   */
  onError?: ((error: unknown, methodName: string | undefined) => void) | undefined;
}

/** @internal */
export interface HostSettings extends MemberSettings {
  readonly protocol: string;
  readonly methods: ReadonlyMap<string, Method>;
  /** Never throws. */
  readonly onError: HostOptions["onError"];
}

const HOST_KEYS = keysOf<HostOptions>({
  ...MEMBER_KEYS,
  protocol: true,
  methods: true,
  onError: true,
});

function methodTable(methods: HostOptions["methods"]): ReadonlyMap<string, Method> {
  checkObject(methods, "createHost: methods");
  for (const [name, method] of Object.entries(methods)) {
    checkFunction(method, `createHost: methods.${name}`);
  }
  return ownFunctions(methods, "createHost: methods");
}

/** @internal Checks a user's options and fills in the defaults. */
export function hostSettings(options: HostOptions): HostSettings {
  warnOfUnknownKeys(options, HOST_KEYS, "createHost: options");
  const { protocol, methods, onError } = options;
  checkString(protocol, "createHost: protocol");
  if (onError !== undefined) checkFunction(onError, "createHost: onError");
  return {
    ...memberSettings(options, "createHost"),
    protocol,
    methods: methodTable(methods),
    onError: onError && guarded(onError),
  };
}
