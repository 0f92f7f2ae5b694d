/** The part of a Durable Object's `ctx.storage` that timers need. Both storage backends have it. */
export interface DurableStorage {
  list(options: {
    prefix: string;
    startAfter?: string;
    limit: number;
    noCache: boolean;
  }): Promise<Map<string, unknown>>;
  put(entries: Record<string, unknown>): Promise<unknown>;
  delete(keys: string[]): Promise<unknown>;
  sync(): Promise<unknown>;
  getAlarm(): Promise<number | null>;
  setAlarm(epochMilliseconds: number): Promise<unknown>;
  deleteAlarm(): Promise<unknown>;
}

const METHODS = ["list", "put", "delete", "sync", "getAlarm", "setAlarm", "deleteAlarm"] as const;

export function isDurableStorage(value: unknown): value is DurableStorage {
  const storage = value as Partial<DurableStorage> | null | undefined;
  return METHODS.every((name) => typeof storage?.[name] === "function");
}
