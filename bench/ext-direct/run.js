// Runs all contenders once: node run.js <calls a request> <requests a turn> <turns>
// Each has a process of its own. They take short turns, so that a change in the machine's speed
// meets them all alike.

import { fork } from "node:child_process";
import { once } from "node:events";
import { CONTENDERS } from "./contenders.js";
import { openLoad } from "./load.js";

const WARM_UP_TURNS = 60;
const [batchLength, requests, turns] = process.argv.slice(2).map(Number);

async function start(name) {
  const child = fork(new URL("server.js", import.meta.url), [name]);
  const [port] = await once(child, "message");
  async function cpuTime() {
    child.send("time");
    return (await once(child, "message"))[0];
  }
  return { name, cpuTime, send: openLoad(port, batchLength) };
}

const servers = await Promise.all(Object.keys(CONTENDERS).map(start));

async function takeTurns(count) {
  for (let turn = 0; turn < count; turn++) {
    for (const { name, send } of servers) {
      const [correct, expected] = [await send(requests), requests * batchLength];
      if (correct !== expected) throw new Error(`${name} gave ${correct} of ${expected} results`);
    }
  }
  return Promise.all(servers.map(({ cpuTime }) => cpuTime()));
}

const before = await takeTurns(WARM_UP_TURNS);
const after = await takeTurns(turns);
const calls = turns * requests * batchLength;
const times = servers.map(({ name }, index) => [name, (after[index] - before[index]) / calls]);
process.stdout.write(JSON.stringify(Object.fromEntries(times)), () => process.exit());
