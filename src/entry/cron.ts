// `evwasm/cron`: cron expressions as `reschedule` functions for periodic watchers.

export { type CronOptions, cron } from "../cron/cron.js";
