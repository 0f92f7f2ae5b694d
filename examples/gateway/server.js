import * as EV from "evwasm";
import * as os from "evwasm/os";

/** An echo server on loopback that drops connections which stay silent for `timeout` seconds. */
export function startServer(timeout) {
  const listener = os.listen({ host: "127.0.0.1", port: 0 });
  const counts = { open: 0, accepted: 0, dropped: 0 };

  const acceptor = EV.io(listener, EV.READ, () => {
    for (let fd = os.accept(listener); fd >= 0; fd = os.accept(listener)) {
      serve(fd, timeout, counts);
    }
  });

  function close() {
    acceptor.stop();
    os.close(listener);
  }
  return { address: os.localAddress(listener), counts, close };
}

function serve(fd, timeout, counts) {
  const buffer = new Uint8Array(4096);
  let unsent = buffer.subarray(0, 0);
  counts.accepted++;
  counts.open++;

  const inactivity = EV.timer(timeout, timeout, () => {
    counts.dropped++;
    hangUp();
  });
  const io = EV.io(fd, EV.READ, () => {
    try {
      echo();
    } catch (error) {
      hangUp();
      if (error.code !== "ECONNRESET" && error.code !== "EPIPE") throw error;
    }
  });

  function echo() {
    if (unsent.length === 0) {
      const count = os.read(fd, buffer);
      if (count === 0) hangUp();
      if (count <= 0) return;
      unsent = buffer.subarray(0, count);
      inactivity.again();
    }
    unsent = unsent.subarray(Math.max(os.write(fd, unsent), 0));

    // Back-pressure: read nothing more until the echo is out.
    const wanted = unsent.length > 0 ? EV.WRITE : EV.READ;
    if (io.events !== wanted) io.events = wanted;
  }

  function hangUp() {
    io.stop();
    inactivity.stop();
    os.close(fd);
    counts.open--;
  }
}
