// Jobs in storage, as docs/loop/durable-jobs.md lays them out.

import { type Entry, fieldsOf, JOB_PAGES, keyOf, type Layout, pageOf, refusal } from "../layout.js";

const PAYLOADS = "evwasm/jobs/payloads/";
const SLOT_DIGITS = 8;

/** For ids, names and cron expressions. A page of the longest stays under 128 KiB. */
export const MAX_TEXT_LENGTH = 256;

export type StoredCron = readonly [
  expression: string,
  timeZone: string | null,
  dialect: string | null,
];

export interface StoredJob extends Entry {
  readonly id: string;
  readonly name: string;
  readonly cron: StoredCron | null;
}

type Row = [number, number, number, number, number, string, string, StoredCron | null];

const ROW_LENGTH: Row["length"] = 8;
const CRON_LENGTH: StoredCron["length"] = 3;

export const JOB_LAYOUT: Layout<StoredJob> = {
  caller: "durableJobs",
  version: 1,
  prefix: JOB_PAGES,
  field: "jobs",

  toRow({ slot, order, deadline, failures, dueAt, id, name, cron }): Row {
    return [slot, order, deadline, failures, dueAt, id, name, cron];
  },

  fromRow(row) {
    const [slot, order, deadline, failures, dueAt, id, name, cron] = row as Row;
    const isSound =
      row.length === ROW_LENGTH &&
      [deadline, dueAt].every(Number.isFinite) &&
      [id, name].every(isText) &&
      (cron === null || isCron(cron));
    return isSound ? { slot, order, deadline, failures, dueAt, id, name, cron } : undefined;
  },
};

export function isText(value: unknown): value is string {
  return typeof value === "string" && value.length > 0 && value.length <= MAX_TEXT_LENGTH;
}

function isCron(value: unknown): boolean {
  if (!Array.isArray(value) || value.length !== CRON_LENGTH) return false;
  const [expression, ...options] = value;
  return isText(expression) && options.every((option) => option === null || isText(option));
}

export function corruptPage({ slot }: StoredJob): RangeError {
  return refusal(JOB_LAYOUT, keyOf(JOB_PAGES, pageOf(slot)));
}

export function payloadKey(slot: number): string {
  return PAYLOADS + String(slot).padStart(SLOT_DIGITS, "0");
}

export function encodePayload(id: string, payload: unknown): object {
  return { version: JOB_LAYOUT.version, id, payload };
}

/** Throws unless the value is this job's. */
export function decodePayload({ slot, id }: StoredJob, value: unknown): unknown {
  const key = payloadKey(slot);
  if (value === undefined) throw refusal(JOB_LAYOUT, key, "is missing");
  const fields = fieldsOf(JOB_LAYOUT, key, value);
  if (fields.id !== id || !("payload" in fields)) throw refusal(JOB_LAYOUT, key);
  return fields.payload;
}
