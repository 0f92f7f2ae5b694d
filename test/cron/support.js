import * as EV from "evwasm";
import { cron } from "evwasm/cron";
import { virtualLoop } from "../support/loops.js";

export const secondsOf = (iso) => Date.parse(iso) / 1000;

/** The UTC times at which a periodic fires from `from` on. */
export function isoRuns(expression, options, from, count) {
  const { loop, log } = virtualLoop({ epoch: secondsOf(from) });
  loop.periodic(0, 0, cron(expression, options), () => {
    log.push(new Date(loop.now * 1000).toISOString());
  });
  for (let run = 0; run < count; run++) loop.runSync(EV.RUN_ONCE);
  return log;
}

/** As many runs as `expected` lists, cut to its form: "01-31", "2027-01-31" or "01-31T10:15". */
export function runsLike(expected, expression, options, from = "2027-01-01T00:00Z") {
  const samples = expected.split(" ");
  const start = /^\d{4}/.test(expected) ? 0 : "2027-".length;
  return isoRuns(expression, { timeZone: "UTC", ...options }, from, samples.length)
    .map((iso) => iso.slice(start, start + samples[0].length))
    .join(" ");
}
