// Serves one contender for the parent process: node server.js <contender>
// Its first message is its port. It answers each message with the CPU microseconds used so far.

import { createServer } from "node:http";
import { CONTENDERS } from "./contenders.js";

const server = createServer({ keepAliveTimeout: 0 }, CONTENDERS[process.argv[2]]());
server.listen(0, "127.0.0.1", () => process.send(server.address().port));

process.on("message", () => {
  const { user, system } = process.cpuUsage();
  process.send(user + system);
});
process.on("disconnect", () => process.exit());
