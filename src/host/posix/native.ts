import type * as Koffi from "koffi";
import { UnsupportedError } from "../../common/errors.js";
import { builtin } from "../node/builtin.js";
import { isRefusal, RUNTIME_NAME } from "../node/runtime.js";
import { isKnownSystem, KNOWN_SYSTEMS } from "./abi.js";

/** Memory that a call reads or writes. */
export type Bytes = ArrayBufferView | null;

export interface Native {
  readonly koffi: typeof Koffi;
  /** The process's own symbols, which include the C library and libuv. */
  readonly library: Koffi.LibraryHandle;
}

let outcome: Native | { reason: string; cause?: unknown } | undefined;

function attemptLoad(): NonNullable<typeof outcome> {
  if (!isKnownSystem) {
    return { reason: `system calls need ${KNOWN_SYSTEMS.join(", ")}, on x64 or arm64` };
  }
  try {
    const koffi: typeof Koffi = builtin("node:module").createRequire(import.meta.url)("koffi");
    return { koffi, library: koffi.load(null) };
  } catch (cause) {
    const advice = isRefusal(cause) ? "; run with --allow-ffi" : "";
    return { reason: `the optional dependency koffi did not load${advice}`, cause };
  }
}

export function hasNative(): boolean {
  outcome ??= attemptLoad();
  return "koffi" in outcome;
}

/** Loads the native code on first need. `feature` names that need in the error. */
export function loadNative(feature = "system calls"): Native {
  outcome ??= attemptLoad();
  if ("koffi" in outcome) return outcome;
  throw new UnsupportedError(feature, RUNTIME_NAME, outcome.reason, { cause: outcome.cause });
}

/** Returns a getter for a group of C functions, which are looked up at its first call. */
export function nativeCalls<Calls>(prototypes: Record<keyof Calls, string>): () => Calls {
  let calls: Calls | undefined;
  function bind(): Calls {
    const { library } = loadNative();
    const entries = Object.entries<string>(prototypes);
    return Object.fromEntries(entries.map(([name, text]) => [name, library.func(text)])) as Calls;
  }
  return () => {
    calls ??= bind();
    return calls;
  };
}

/** Why the last call failed. */
export function errno(): number {
  return loadNative().koffi.errno();
}
