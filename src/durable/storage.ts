import { wrongType } from "../common/arguments.js";

/** The part of a Durable Object's `ctx.storage` that timers and jobs need. Both backends have it. */
export interface DurableStorage {
  /** Reads entries in the order of their keys. */
  list(options: {
    /** Only keys that start with this. */
    prefix: string;
    /** Only keys after this one. */
    startAfter?: string;
    /** The most entries to read. */
    limit: number;
    /** Keeps what is read out of the runtime's cache. */
    noCache: boolean;
  }): Promise<Map<string, unknown>>;
  /** Writes the entries, by key. */
  put(entries: Record<string, unknown>): Promise<unknown>;
  /** Removes these keys. */
  delete(keys: string[]): Promise<unknown>;
  /** Resolves once all writes so far are on disk. */
  sync(): Promise<unknown>;
  /** The alarm's time in epoch milliseconds, or null if none is set. */
  getAlarm(): Promise<number | null>;
  /** Sets the object's one alarm, in place of any other. */
  setAlarm(epochMilliseconds: number): Promise<unknown>;
  /** Cancels the alarm. */
  deleteAlarm(): Promise<unknown>;
}

const METHODS = ["list", "put", "delete", "sync", "getAlarm", "setAlarm", "deleteAlarm"] as const;

export function checkStorage(value: unknown, name: string): void {
  const storage = value as Partial<DurableStorage> | null | undefined;
  if (!METHODS.every((method) => typeof storage?.[method] === "function")) {
    throw wrongType(name, "a Durable Object's ctx.storage", value);
  }
}

/** The first entry whose key starts with `prefix`, if there is one. */
export function readFirst(storage: DurableStorage, prefix: string): Promise<Map<string, unknown>> {
  return storage.list({ prefix, limit: 1, noCache: true });
}
