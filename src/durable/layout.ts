// Keys and values in the object's storage, as docs/durable.md lays them out. Users' objects hold
// them for ever, so any change needs a new version, and this one must stay readable.

export const KEY_PREFIX = "evwasm/timers/";
export const MAX_ID = 2 ** 25 - 1;

const VERSION = 1;
const KEY_DIGITS = 6;

/** A full page stays under 4 KiB, which the key-value backend bills as one write. */
const PAGE_IDS = 64;

/** Times are milliseconds, as the alarm's are, so that none is rounded on its way there. */
export interface StoredTimer {
  readonly id: number;
  /** Settles equal values of `dueAt`: the lower goes first. */
  readonly order: number;
  readonly deadline: number;
  readonly repeat: number;
  /** How many calls for this deadline have failed. */
  readonly failures: number;
  /** The deadline, or after a failure the time of the next try. */
  readonly dueAt: number;
}

type Row = [number, number, number, number, number, number];

const ROW_LENGTH: Row["length"] = 6;

export function pageOf(id: number): number {
  return Math.floor(id / PAGE_IDS);
}

export function keyOf(page: number): string {
  return KEY_PREFIX + String(page).padStart(KEY_DIGITS, "0");
}

export function encodePage(timers: Iterable<StoredTimer>): unknown {
  return { version: VERSION, timers: Array.from(timers, toRow) };
}

/** Throws unless all of it is sound. */
export function decodePage(key: string, value: unknown): StoredTimer[] {
  const refusal = (problem: string) =>
    new RangeError(`durableTimers: the value of ${JSON.stringify(key)} in storage ${problem}`);

  const { version, timers: rows } = Object(value) as { version?: unknown; timers?: unknown };
  if (typeof version === "number" && version !== VERSION) {
    throw refusal(`has version ${version}, but this evwasm reads only ${VERSION}`);
  }
  if (version !== VERSION || !Array.isArray(rows) || ![...rows].every(isRow))
    throw refusal("is corrupt");

  const timers = rows.map(fromRow);
  const isSound = timers.every((timer) => isInRange(timer) && keyOf(pageOf(timer.id)) === key);
  const ids = new Set(timers.map(({ id }) => id));
  if (!isSound || ids.size !== rows.length) throw refusal("is corrupt");
  return timers;
}

function toRow({ id, order, deadline, repeat, failures, dueAt }: StoredTimer): Row {
  return [id, order, deadline, repeat, failures, dueAt];
}

function fromRow([id, order, deadline, repeat, failures, dueAt]: Row): StoredTimer {
  return { id, order, deadline, repeat, failures, dueAt };
}

function isRow(row: unknown): row is Row {
  const isNumber = (field: unknown) => typeof field === "number" && !Number.isNaN(field);
  return Array.isArray(row) && row.length === ROW_LENGTH && [...row].every(isNumber);
}

function isInRange({ id, order, repeat, failures }: StoredTimer): boolean {
  const isCount = (field: number) => Number.isSafeInteger(field) && field >= 0;
  return [id, order, failures].every(isCount) && id <= MAX_ID && repeat >= 0;
}
