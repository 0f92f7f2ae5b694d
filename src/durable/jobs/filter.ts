import { checkLimit, checkString } from "../../common/arguments.js";
import { refuseUnknownKeys } from "../../common/option-keys.js";
import type { DurableJob, DurableJobFilter } from "./types.js";
import { readTime } from "./when.js";

const DEFAULT_LIMIT = 100;

export interface Query {
  readonly prefix: string;
  readonly cursor: string;
  readonly limit: number;
  matches(job: DurableJob): boolean;
}

export function readFilter(filter: DurableJobFilter, now: number): Query {
  refuseUnknownKeys(
    filter,
    ["name", "prefix", "from", "before", "limit", "cursor"],
    "list: filter",
  );
  const { name, prefix = "", from, before, limit = DEFAULT_LIMIT, cursor = "" } = filter;
  if (name !== undefined) checkString(name, "list: filter.name");
  checkString(prefix, "list: filter.prefix");
  checkString(cursor, "list: filter.cursor");
  checkLimit(limit, "list: filter.limit", Infinity);
  const first = from === undefined ? -Infinity : readTime(from, now, "list: filter.from") / 1000;
  const end = before === undefined ? Infinity : readTime(before, now, "list: filter.before") / 1000;
  return {
    prefix,
    cursor,
    limit,
    matches: (job) =>
      (name === undefined || job.name === name) && job.due >= first && job.due < end,
  };
}
