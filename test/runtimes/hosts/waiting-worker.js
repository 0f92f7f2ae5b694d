// A worker of either kind. Once woken by a descriptor, it tells what became of a signal watcher,
// and then waits for ever.

import { parentPort } from "node:worker_threads";
import * as EV from "evwasm";
import * as os from "evwasm/os";

function trySignal() {
  try {
    EV.signal("HUP", () => {}).stop();
    return "works";
  } catch (error) {
    return String(error);
  }
}

const [input, output] = os.pipe();
EV.io(input, EV.READ, () => {
  os.read(input, new Uint8Array(1));
  (parentPort ?? globalThis).postMessage(trySignal());
});
setTimeout(() => os.write(output, Uint8Array.of(1)), 50);
EV.run();
