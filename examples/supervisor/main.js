// Keeps a command running. SIGHUP or a changed file restarts it, and SIGINT or SIGTERM ends it.
//
//   node examples/supervisor/main.js --watch config.json -- node server.js

import { parseArgs } from "node:util";
import * as EV from "evwasm";
import { supervise } from "./service.js";

const USAGE = `Usage: main.js [options] -- command [arguments]
  --watch path     restart when this file changes; may be repeated
  --backoff 0.5    seconds before the first restart, doubled at each failure in a row
  --stable 10      seconds of running after which earlier failures are forgotten
  --grace 5        seconds between SIGTERM and SIGKILL`;

/** An editor may save in several steps. They count as one change if they come this close. */
const SETTLE_SECONDS = 0.1;

const { values, positionals: command } = parseArgs({
  allowPositionals: true,
  options: {
    watch: { type: "string", multiple: true, default: [] },
    backoff: { type: "string", default: "0.5" },
    stable: { type: "string", default: "10" },
    grace: { type: "string", default: "5" },
  },
});
const times = { backoff: +values.backoff, stable: +values.stable, grace: +values.grace };
if (command.length === 0 || !Object.values(times).every((seconds) => seconds >= 0)) {
  console.error(USAGE);
  process.exit(2);
}

/** Only the service keeps the loop going, so the run ends once that has gone for good. */
const background = { keepalive: false };

const log = (message) => console.log(`supervisor: ${message}`);
const service = supervise(command, times, log);

function reload(reason) {
  log(`reloading: ${reason}`);
  service.restart();
}

function shutDown(reason) {
  log(`shutting down: ${reason}`);
  service.stop();
}

function watchFile(path) {
  const settle = EV.timer(0, SETTLE_SECONDS, onSettled, { start: false, ...background });
  EV.stat(path, 0, () => settle.again(), background);

  function onSettled() {
    settle.stop();
    reload(`${path} changed`);
  }
}

for (const path of values.watch) watchFile(path);
EV.signal("HUP", () => reload("SIGHUP"), background);
EV.signal("INT", () => shutDown("SIGINT"), background);
EV.signal("TERM", () => shutDown("SIGTERM"), background);

service.start();
await EV.run();
