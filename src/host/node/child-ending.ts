// How each runtime's child objects tell that they have ended.

import type { ChildProcess } from "node:child_process";
import type { ChildProcessLike } from "../os-contract.js";
import { signalsByName } from "./signal-names.js";

export type Ending = Pick<ChildProcessLike, "exitCode" | "signalCode">;

/** All that the runtime keeps of a wait status. Undefined while the child runs. */
export function statusOf({ exitCode, signalCode }: Ending): number | undefined {
  if (signalCode) return signalsByName()[signalCode];
  // No shift, since an exit code has 32 bits on Windows.
  return typeof exitCode === "number" ? exitCode * 256 : undefined;
}

interface NodeHandle {
  onexit?: (exitCode: number, signalCode: string) => void;
}

interface ForeignChild extends ChildProcessLike {
  /** Of `Bun.spawn`. */
  readonly exited?: Promise<unknown>;
  /** Of `Deno.Command`. */
  readonly status?: Promise<{ code: number; signal: string | null }>;
}

/** Calls the listener once, before a `ChildProcess` emits `exit`. */
export function onEnding(child: ForeignChild, listener: (ending: Ending) => void): void {
  if (child.exited) {
    child.exited.then(() => listener(child));
  } else if (child.status) {
    child.status.then(({ code, signal }) => listener({ exitCode: code, signalCode: signal }));
  } else {
    beforeExitEvent(child as ChildProcess, listener);
  }
}

// A listener is the second choice, because a program's `removeAllListeners()` takes it away.
function beforeExitEvent(child: ChildProcess, listener: (ending: Ending) => void): void {
  const handle: NodeHandle | null | undefined = Reflect.get(child, "_handle");
  const announce = handle?.onexit;
  if (!announce) {
    child.prependOnceListener("exit", () => listener(child));
    return;
  }
  handle.onexit = (exitCode, signalCode) => {
    try {
      listener({ exitCode, signalCode });
    } finally {
      announce.call(handle, exitCode, signalCode);
    }
  };
}
