// A gateway that serves real sockets while it holds a million timeouts, all on one loop.

import * as EV from "evwasm";
import { chattyClient, silentClient } from "./clients.js";
import { startServer } from "./server.js";

const SESSIONS = 1_000_000;
const CHATTY_CLIENTS = 80;
const SILENT_CLIENTS = 20;
const INACTIVITY_TIMEOUT = 1;
const DURATION = 3;

const number = (value) => Math.round(value).toLocaleString("en-US");
const milliseconds = (seconds) => `${(seconds * 1000).toFixed(2)} ms`;

function percentile(values, share) {
  return Float64Array.from(values).sort()[Math.floor((values.length - 1) * share)];
}

// Sessions expire 1 to 61 s from now, so a few thousand a second fire while the clients talk.
let expiredSessions = 0;
const sessions = EV.timerPool(() => {
  expiredSessions++;
});
const began = EV.time();
for (let id = 0; id < SESSIONS; id++) sessions.start(id, 1 + Math.random() * 60);
const startSeconds = EV.time() - began;
const sessionBytes = EV.stats().memoryBytes;

const server = startServer(INACTIVITY_TIMEOUT);
console.log(`Gateway on ${server.address.host}:${server.address.port}, for ${DURATION} s`);

const reporter = EV.periodic(0, 0.5, null, () => {
  const [open, dropped] = [server.talking.size, server.counts.dropped];
  const time = new Date(EV.now() * 1000).toISOString().slice(11, 21);
  console.log(`${time}  ${open} connected, ${dropped} dropped, ${number(sessions.size)} sessions`);
});

const schedule = { pause: 0.02, end: EV.now() + DURATION };
const chatty = Array.from({ length: CHATTY_CLIENTS }, () => chattyClient(server.address, schedule));
const silent = Array.from({ length: SILENT_CLIENTS }, () => silentClient(server.address));
const running = EV.run();

const roundTrips = (await Promise.all(chatty)).flat();
const silences = await Promise.all(silent);
const heldSessions = sessions.size;

// With nothing left to watch, the run ends by itself.
reporter.stop();
server.close();
sessions.destroy();
await running;

console.log(`
Connections  ${server.counts.accepted} accepted, ${server.counts.dropped} dropped for silence
Silence      ${milliseconds(Math.min(...silences))} to ${milliseconds(Math.max(...silences))} until dropped
Round trips  ${number(roundTrips.length)}, median ${milliseconds(percentile(roundTrips, 0.5))}, 99th percentile ${milliseconds(percentile(roundTrips, 0.99))}
Sessions     ${number(SESSIONS)} started in ${milliseconds(startSeconds)}, ${(sessionBytes / SESSIONS).toFixed(1)} bytes each
             ${number(expiredSessions)} expired, ${number(heldSessions)} still held at the end
Iterations   ${number(EV.iteration())}`);
