// Uses what a bundler is most likely to break: koffi, dependencies that are imported late, and other
// entry points, which must share the first one's classes.

import * as EV from "evwasm";
import * as os from "evwasm/os";
import { connect, serve } from "evwasm/rpc";

async function main() {
  const [readEnd, writeEnd] = os.pipe();
  EV.timer(0, 0, () => os.write(writeEnd, Uint8Array.of(1)));
  EV.once(readEnd, EV.READ, undefined, () => console.log("readable"));
  await EV.run();

  const server = await serve("ws://127.0.0.1:0", { add: (a, b) => a + b });
  const client = await connect(server.url, { loop: new EV.Loop({ autoRun: true }) });
  console.log(await client.remote.add(2, 3));
  await client.disconnect();
  await server.close();
}

main();
