// Why koffi did not load. Its own loader tries several files and drops most of their errors.

import { builtin } from "../node/builtin.js";
import { codeOf, IS_DENO, isRefusal, isShortage } from "../node/runtime.js";

/** Returns the error that opening a file would meet just now for want of descriptors or memory. */
export function currentShortage(): Error | undefined {
  // Deno could stop to ask for permission.
  if (IS_DENO) return undefined;
  const { closeSync, openSync } = builtin("node:fs");
  try {
    closeSync(openSync("/dev/null", "r"));
  } catch (error) {
    if (isShortage(error)) return error;
  }
  return undefined;
}

/**
 * koffi tries the binary for this C library and then the others, and throws the last error: on glibc,
 * that musl is missing. The first one is the cause, so a second try keeps `dlopen` in view.
 */
export function loadOrExplain<Module>(load: () => Module): Module {
  try {
    return load();
  } catch (error) {
    if (codeOf(error) !== "ERR_DLOPEN_FAILED") throw error;
  }
  const { dlopen } = process;
  let firstFailure: unknown;
  process.dlopen = (...args) => {
    try {
      dlopen.apply(process, args);
    } catch (failure) {
      firstFailure ??= failure;
      throw failure;
    }
  };
  try {
    return load();
  } catch (error) {
    throw firstFailure ?? error;
  } finally {
    process.dlopen = dlopen;
  }
}

/** `dlopen` gives no error number, only the system's words for it. */
const SHORTAGE_TEXTS = {
  ENFILE: "Too many open files in system",
  EMFILE: "Too many open files",
  ENOMEM: "Cannot allocate memory",
};

/** Returns the shortage that made a load fail, if one did. */
export function shortageBehind(cause: unknown): Error | undefined {
  if (isShortage(cause)) return cause;
  for (const [code, text] of Object.entries(SHORTAGE_TEXTS)) {
    if (!String(cause).includes(text)) continue;
    return Object.assign(new Error(`${code}: ${text}`, { cause }), { code, syscall: "dlopen" });
  }
  return currentShortage();
}

function remedyFor(error: unknown, message: string): string | undefined {
  if (isRefusal(error)) {
    return IS_DENO
      ? "run with --allow-ffi"
      : "run with --allow-addons, and --allow-fs-read for node_modules";
  }
  if (codeOf(error) === "ERR_DLOPEN_DISABLED") {
    return "permission" in process ? "run with --allow-addons" : "run without --no-addons";
  }
  // As when node_modules was installed on another system.
  if (message.includes("Cannot find the native Koffi module")) {
    return `install @koromix/koffi-${process.platform}-${process.arch}`;
  }
  return undefined;
}

export function describeLoadFailure(cause: unknown): string {
  // The lines after the first list the modules that asked for it.
  const [message = ""] = String((cause as Error | undefined)?.message ?? cause).split("\n");
  const remedy = remedyFor(cause, message);
  return `the optional dependency koffi did not load: ${message}${remedy ? `; ${remedy}` : ""}`;
}
