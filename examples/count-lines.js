// Counts the lines of its standard input with an io watcher, and gives up after 5 s of silence.
// Unlike a stream, an io watcher takes any descriptor, and leaves the reading to its callback.
//
//   ls | node examples/count-lines.js

import * as EV from "evwasm";
import * as os from "evwasm/os";

const STDIN = 0;
const LINE_FEED = 0x0a;
const buffer = new Uint8Array(65_536);
let lines = 0;

const silence = EV.timer(5, 5, () => EV.break());

EV.io(STDIN, EV.READ, () => {
  const count = os.read(STDIN, buffer);
  if (count === 0) EV.break();
  if (count <= 0) return;
  for (const byte of buffer.subarray(0, count)) if (byte === LINE_FEED) lines++;
  silence.again();
});

await EV.run();
console.log(`${lines} lines`);
