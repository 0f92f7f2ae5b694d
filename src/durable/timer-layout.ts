// Timers in storage, as docs/loop/durable.md lays them out.

import { type Entry, type Layout, TIMER_PAGES } from "./layout.js";

export interface StoredTimer extends Entry {
  readonly repeat: number;
}

type Row = [number, number, number, number, number, number];

const ROW_LENGTH: Row["length"] = 6;

export const TIMER_LAYOUT: Layout<StoredTimer> = {
  caller: "durableTimers",
  version: 1,
  prefix: TIMER_PAGES,
  field: "timers",

  toRow({ slot, order, deadline, repeat, failures, dueAt }): Row {
    return [slot, order, deadline, repeat, failures, dueAt];
  },

  fromRow(row) {
    const [slot, order, deadline, repeat, failures, dueAt] = row as Row;
    const isSound = row.length === ROW_LENGTH && typeof repeat === "number" && repeat >= 0;
    return isSound ? { slot, order, deadline, repeat, failures, dueAt } : undefined;
  },
};
