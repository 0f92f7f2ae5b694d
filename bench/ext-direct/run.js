// Runs one contender: node run.js <contender> <calls a request> <requests to warm up> <to time>

import { execFile } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { CONTENDERS } from "./contenders.js";

const [batchLength, warmUp, timed] = process.argv.slice(3).map(Number);
const listener = CONTENDERS[process.argv[2]]();

let requests = 0;
let began;
let cpu;
const server = createServer((request, response) => {
  if (requests === warmUp) began = process.cpuUsage();
  if (requests++ === warmUp + timed) cpu = process.cpuUsage(began);
  listener(request, response);
});
await once(server.listen(0, "127.0.0.1"), "listening");

const load = fileURLToPath(new URL("load.js", import.meta.url));
const args = [load, server.address().port, batchLength, warmUp + timed + 1];
const { stdout } = await promisify(execFile)(process.execPath, args.map(String));
server.close();
console.log(
  JSON.stringify({ requests, correct: Number(stdout), microseconds: cpu.user + cpu.system }),
);
