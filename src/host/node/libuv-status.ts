// The whole wait status of a child that libuv has reaped.
//
// Node drops the flag for a core dump, and takes death by a real-time signal for exit code 0. libuv
// keeps the status in its `uv_process_t`, at a place that the ABI of version 1 fixes. That layout
// is checked by its size, by where the pid is, and by whether the status fits what Node has kept.

import { ABI } from "../posix/abi.js";
import { loadNative, nativeCalls } from "../posix/native.js";
import { isMainThread } from "./runtime.js";
import { signalName } from "./signal-names.js";

export type ProcessHandle = bigint;

interface Libuv {
  uv_default_loop(): bigint;
  uv_handle_size(type: number): number;
  uv_handle_get_type(handle: bigint): number;
  uv_process_get_pid(handle: ProcessHandle): number;
}

const uv = nativeCalls<Libuv>({
  uv_default_loop: "void *uv_default_loop()",
  uv_handle_size: "size_t uv_handle_size(int)",
  uv_handle_get_type: "int uv_handle_get_type(void *)",
  uv_process_get_pid: "int uv_process_get_pid(void *)",
});

const UV_PROCESS = 10;
const PROCESS_BYTES = 136;
const PID_OFFSET = 104;
const STATUS_OFFSET = 128;

const CORE_DUMPED = 0x80;

let walk: ((loop: bigint, visit: (handle: bigint) => void, data: null) => void) | undefined;

/** By pid. Empty in a worker, whose loop is not the default one, and for an unknown layout. */
export function processHandles(): Map<number, ProcessHandle> {
  const handles = new Map<number, ProcessHandle>();
  if (!isMainThread() || uv().uv_handle_size(UV_PROCESS) !== PROCESS_BYTES) return handles;
  const { koffi, library } = loadNative();
  walk ??= library.func("uv_walk", "void", [
    "void *",
    koffi.pointer(koffi.proto("void", ["void *", "void *"])),
    "void *",
  ]);
  // Oldest first, so a pid that has been used twice ends up with its latest handle.
  const visit = (handle: bigint) => {
    if (uv().uv_handle_get_type(handle) !== UV_PROCESS) return;
    const pid = uv().uv_process_get_pid(handle);
    if (koffi.decode(handle, PID_OFFSET, "int") === pid) handles.set(pid, handle);
  };
  walk(uv().uv_default_loop(), visit, null);
  return handles;
}

/**
 * Completes the status that Node has `kept`, which is 0 or a signal. Only while Node announces the
 * exit: before, there is no status, and after, no handle.
 */
export function waitStatusIn(handle: ProcessHandle, kept: number): number {
  const whole: number = loadNative().koffi.decode(handle, STATUS_OFFSET, "int");
  const signal = whole & ~CORE_DUMPED;
  const isRealTime = signal > 0 && signal <= ABI.lastSignal && !signalName(signal);
  return (kept === 0 ? isRealTime : signal === kept) ? whole : kept;
}
