// Echoes through streams. Each end picks its loop and its engine.

import { BACKEND_HOST, ERROR, READ, TIMER, WRITE } from "evwasm";
import * as os from "evwasm/os";
import { tcpPair } from "./descriptors.js";

const CONNECTIONS = 12;
/** More than the kernel buffers, so that writers have to wait. */
const MOST_BYTES = 400_000;

function pauseSometimes(stream, random) {
  if (!stream.active || !random.chance(0.1)) return;
  stream.stop();
  stream.loop.timer(random.upTo(0.02), 0, () => stream.start());
}

/** Resolves once the client's end, or its sudden close, has arrived. */
function serve(open, isCutShort, ledger) {
  const end = ledger.expect("end of a stream");
  open((stream, revents) => {
    if (revents === ERROR && !isCutShort) ledger.fail(`a stream failed: ${stream.error.message}`);
    if (revents === WRITE) stream.start();
    else if (revents === ERROR && !stream.ended) end.deliver();
    else if (revents !== READ) return;
    else if (stream.ended) {
      stream.end();
      end.deliver();
    } else if (!stream.write(stream.chunk)) stream.stop();
  });
  return end.done;
}

/** Sends a few pieces at a time, and more when those have come back. */
function talk(open, isCutShort, ledger, random) {
  const end = ledger.expect("echo");
  const bytes = random.bytes(1 + random.integer(MOST_BYTES));
  let sent = 0;
  let received = 0;

  function sendSome(stream) {
    do {
      const piece = bytes.subarray(sent, sent + Math.ceil(2 ** random.upTo(17)));
      stream.write(piece);
      sent += piece.length;
    } while (sent < bytes.length && random.chance(0.5));
    if (sent === bytes.length) stream.end();
  }

  function onEvent(stream, revents) {
    if (revents === ERROR) ledger.fail(`a stream failed: ${stream.error.message}`);
    if (revents === TIMER) pauseSometimes(stream, random);
    if (revents !== READ) return;
    const { chunk } = stream;
    const due = bytes.subarray(received, received + chunk.length);
    if (!due.equals(chunk)) ledger.fail(`wrong bytes at ${received}`);
    received += chunk.length;
    if (stream.ended && received < bytes.length) ledger.fail(`lost: the bytes after ${received}`);
    if (stream.ended || (isCutShort && random.chance(0.2))) {
      stream.close();
      end.deliver();
      return;
    }
    if (received === sent && sent < bytes.length) sendSome(stream);
    pauseSometimes(stream, random);
  }
  sendSome(open(onEvent));
  return end.done;
}

export async function streams({ site, ledger }, random) {
  const loops = site.loops.filter((loop) => loop.backend !== BACKEND_HOST);
  const opener = (fd) => (callback) =>
    random.pick(loops).stream(fd, callback, { ioUring: random.chance(0.7), timeout: 0.01 });
  const talks = [];
  for (let connection = 0; connection < CONNECTIONS; connection++) {
    const [near, far] = random.chance(0.5) ? os.socketpair() : await tcpPair(random.pick(loops));
    const isCutShort = random.chance(0.25);
    talks.push(serve(opener(far), isCutShort, ledger));
    talks.push(talk(opener(near), isCutShort, ledger, random.fork(connection)));
  }
  await Promise.all(talks);
}
