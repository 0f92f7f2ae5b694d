// Runs one JavaScript contender: node run.js <contender> <pairs> <timeouts: 0|1> <laps> <restarts: 0|1>

import * as os from "evwasm/os";
import { cpuSeconds } from "../drivers/usage.js";
import { CONTENDERS } from "./contenders.js";
import { ACTIVE, FORWARDS } from "./workload.js";

const name = process.argv[2];
const [pairs, timeouts, lapCount, restarts] = process.argv.slice(3).map(Number);
const fds = Array.from({ length: pairs }, () => os.socketpair());

let reads = 0;
let readsLeft = 0;
let forwardsLeft = 0;

const contender = CONTENDERS[name](fds, timeouts === 1, (pair) => {
  reads++;
  if (forwardsLeft > 0) {
    forwardsLeft--;
    contender.send((pair + 1) % pairs);
  }
  return --readsLeft === 0;
});

const laps = [];
let cpuAtHalf;
for (let lap = 0; lap < lapCount; lap++) {
  if (lap === lapCount >> 1) cpuAtHalf = cpuSeconds();
  const began = performance.now();
  if (restarts || lap === 0) await contender.restartAll();
  const ready = performance.now();

  readsLeft = ACTIVE + FORWARDS;
  forwardsLeft = FORWARDS;
  for (let client = 0; client < ACTIVE; client++) contender.send(client * (pairs / ACTIVE));
  await contender.finishLap();
  laps.push([(ready - began) / 1000, (performance.now() - ready) / 1000]);
}
const secondHalfCpuSeconds = cpuSeconds() - cpuAtHalf;
process.stdout.write(JSON.stringify({ laps, reads, secondHalfCpuSeconds }), () => process.exit());
