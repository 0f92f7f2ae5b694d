// Bytes through pipes and sockets, whose numbers are closed and reused all the time.

import { BACKEND_HOST, READ, WRITE } from "evwasm";
import * as os from "evwasm/os";

const TRANSFERS = 8;
/** More than the kernel buffers, so that writers have to wait. */
const MOST_BYTES = 400_000;

export async function tcpPair(loop) {
  const ready = (fd, events) => new Promise((resolve) => loop.once(fd, events, undefined, resolve));
  const listener = os.listen({ host: "127.0.0.1", port: 0 });
  const near = os.connect(os.localAddress(listener));
  await Promise.all([ready(listener, READ), ready(near, WRITE)]);
  os.finishConnect(near);
  const far = os.accept(listener);
  os.close(listener);
  return [far, near];
}

function send(loop, fd, bytes, random) {
  let sent = 0;
  loop.io(fd, WRITE, (watcher) => {
    const piece = bytes.subarray(sent, sent + 1 + random.integer(100_000));
    sent += Math.max(os.write(fd, piece), 0);
    if (sent < bytes.length) return;
    watcher.stop();
    os.close(fd);
  });
}

function receive(loop, fd, expected, ledger, random) {
  const end = ledger.expect("transfer");
  const buffer = Buffer.alloc(32_768);
  let received = 0;
  loop.io(fd, READ, (watcher) => {
    const count = os.read(fd, buffer);
    if (count > 0) {
      const due = expected.subarray(received, received + count);
      if (!due.equals(buffer.subarray(0, count))) ledger.fail(`wrong bytes at ${received}`);
      received += count;
      if (random.chance(0.2)) {
        watcher.stop();
        loop.timer(random.upTo(0.05), 0, () => watcher.start());
      }
    } else if (count === 0) {
      if (received < expected.length) ledger.fail(`lost: the bytes after ${received}`);
      watcher.stop();
      os.close(fd);
      end.deliver();
    }
  });
  return end.done;
}

export async function descriptors({ site, ledger }, random) {
  const loops = site.loops.filter((loop) => loop.backend !== BACKEND_HOST);
  for (let transfer = 0; transfer < TRANSFERS; transfer++) {
    const open = random.pick([os.pipe, os.socketpair, () => tcpPair(random.pick(loops))]);
    const [readEnd, writeEnd] = await open();
    const bytes = random.bytes(1 + random.integer(MOST_BYTES));
    send(random.pick(loops), writeEnd, bytes, random.fork(`writer ${transfer}`));
    await receive(random.pick(loops), readEnd, bytes, ledger, random.fork(`reader ${transfer}`));
  }
}
