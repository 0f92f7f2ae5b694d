// What the stored forms of timers and jobs have in common. Users' objects hold these keys and values
// for ever, so any change needs a new version, and the old ones must stay readable.

export const TIMER_PAGES = "evwasm/timers/";
export const JOB_PAGES = "evwasm/jobs/pages/";
export const MAX_SLOT = 2 ** 25 - 1;

const KEY_DIGITS = 6;

/** A full page of timers stays under 4 KiB, which the key-value backend bills as one write. */
const PAGE_SLOTS = 64;

/** A timer or a job. Times are milliseconds, as the alarm's are, so that none is rounded for it. */
export interface Entry {
  /** Its place in the pages and in the queue. A timer's id is its slot. */
  readonly slot: number;
  /** Settles equal values of `dueAt`: the lower goes first. */
  readonly order: number;
  readonly deadline: number;
  /** How many calls for this deadline have failed. */
  readonly failures: number;
  /** The deadline, or after a failure the time of the next try. */
  readonly dueAt: number;
}

export interface Format {
  /** The function that error messages name. */
  readonly caller: string;
  readonly version: number;
}

/** A page is `{ version, [field]: rows }`. */
export interface Layout<Kept extends Entry> extends Format {
  readonly prefix: typeof TIMER_PAGES | typeof JOB_PAGES;
  readonly field: string;
  toRow(entry: Kept): unknown[];
  /** Undefined if the row is malformed. The fields of `Entry` need no check here. */
  fromRow(row: unknown[]): Kept | undefined;
}

export function pageOf(slot: number): number {
  return Math.floor(slot / PAGE_SLOTS);
}

export function keyOf(prefix: string, page: number): string {
  return prefix + String(page).padStart(KEY_DIGITS, "0");
}

export function refusal({ caller }: Format, key: string, problem = "is corrupt"): RangeError {
  return new RangeError(`${caller}: the value of ${JSON.stringify(key)} in storage ${problem}`);
}

/** The fields of a stored value. Throws unless it has the format's version. */
export function fieldsOf(format: Format, key: string, value: unknown): Record<string, unknown> {
  const fields = Object(value) as Record<string, unknown>;
  const { version } = fields;
  if (version === format.version) return fields;
  if (typeof version !== "number") throw refusal(format, key);
  throw refusal(
    format,
    key,
    `has version ${version}, but this evwasm reads only ${format.version}`,
  );
}

export function encodePage<Kept extends Entry>(
  layout: Layout<Kept>,
  entries: Iterable<Kept>,
): object {
  return { version: layout.version, [layout.field]: Array.from(entries, layout.toRow) };
}

/** Throws unless all of it is sound. */
export function decodePage<Kept extends Entry>(
  layout: Layout<Kept>,
  key: string,
  value: unknown,
): Kept[] {
  const rows = fieldsOf(layout, key, value)[layout.field];
  if (!Array.isArray(rows)) throw refusal(layout, key);
  const entries = Array.from(rows, (row) => {
    const entry = Array.isArray(row) ? layout.fromRow(row) : undefined;
    if (entry && isSound(entry) && keyOf(layout.prefix, pageOf(entry.slot)) === key) return entry;
    throw refusal(layout, key);
  });
  if (new Set(entries.map(({ slot }) => slot)).size !== entries.length) throw refusal(layout, key);
  return entries;
}

function isSound({ slot, order, deadline, failures, dueAt }: Entry): boolean {
  const isCount = (field: number) => Number.isSafeInteger(field) && field >= 0;
  const isTime = (field: number) => typeof field === "number" && !Number.isNaN(field);
  return (
    [slot, order, failures].every(isCount) && slot <= MAX_SLOT && [deadline, dueAt].every(isTime)
  );
}
