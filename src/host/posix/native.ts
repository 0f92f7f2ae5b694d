import type * as Koffi from "koffi";
import { UnsupportedError } from "../../common/errors.js";
import { builtin } from "../node/builtin.js";
import { ownLocation } from "../node/location.js";
import { RUNTIME_NAME } from "../node/runtime.js";
import { isKnownSystem, KNOWN_SYSTEMS } from "./abi.js";
import {
  currentShortage,
  describeLoadFailure,
  loadOrExplain,
  shortageBehind,
} from "./load-failure.js";

/** Memory that a call reads or writes. */
export type Bytes = ArrayBufferView | null;

export interface Native {
  readonly koffi: typeof Koffi;
  /** The process's own symbols, which include the C library and libuv. */
  readonly library: Koffi.LibraryHandle;
}

/** Why there is no native code, for good. */
interface Absence {
  readonly reason: string;
  readonly cause?: unknown;
}

let native: Native | undefined;
let absence: Absence | undefined = isKnownSystem
  ? undefined
  : { reason: `system calls need ${KNOWN_SYSTEMS.join(", ")}, on x64 or arm64` };

function requireKoffi(): typeof Koffi {
  return builtin("node:module").createRequire(ownLocation())("koffi");
}

/** Settles `native` or `absence`, unless it returns a shortage that was in the way. */
function attemptLoad(): Error | undefined {
  if (native || absence) return undefined;
  // Node takes a package.json that it cannot open for a missing one, and remembers that.
  const shortage = currentShortage();
  if (shortage) return shortage;
  try {
    const koffi = loadOrExplain(requireKoffi);
    native = { koffi, library: koffi.load(null) };
  } catch (cause) {
    const lateShortage = shortageBehind(cause);
    if (lateShortage) return lateShortage;
    absence = { reason: describeLoadFailure(cause), cause };
  }
  return undefined;
}

/** True during a shortage as well, so that no loop settles for less because of one. */
export function hasNative(): boolean {
  attemptLoad();
  return absence === undefined;
}

/** Loads the native code on first need. `feature` names that need in the error. */
export function loadNative(feature = "system calls"): Native {
  const shortage = attemptLoad();
  if (native) return native;
  if (absence) {
    throw new UnsupportedError(feature, RUNTIME_NAME, absence.reason, { cause: absence.cause });
  }
  const { message, code, errno, syscall } = shortage as NodeJS.ErrnoException;
  const error = new Error(`${feature}: koffi cannot load just now (${message})`, {
    cause: shortage,
  });
  throw Object.assign(error, { code, errno, syscall });
}

function lookUp(name: string, prototype: string): unknown {
  const { library } = loadNative();
  try {
    return library.func(prototype);
  } catch (cause) {
    throw new UnsupportedError(`calling ${name}`, RUNTIME_NAME, (cause as Error).message, {
      cause,
    });
  }
}

/** Returns a getter for a group of C functions, which are looked up at its first call. */
export function nativeCalls<Calls>(prototypes: Record<keyof Calls, string>): () => Calls {
  let calls: Calls | undefined;
  function bind(): Calls {
    const entries = Object.entries<string>(prototypes);
    return Object.fromEntries(entries.map(([name, text]) => [name, lookUp(name, text)])) as Calls;
  }
  return () => {
    calls ??= bind();
    return calls;
  };
}

/** Why the last call failed. */
export function errno(): number {
  return (native ?? loadNative()).koffi.errno();
}
