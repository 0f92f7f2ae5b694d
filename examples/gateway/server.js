import * as EV from "evwasm";
import * as os from "evwasm/os";

/** An echo server on loopback that drops connections which stay silent for `timeout` seconds. */
export function startServer(timeout) {
  const listener = os.listen({ host: "127.0.0.1", port: 0 });
  const counts = { accepted: 0, dropped: 0 };
  const talking = new Set();

  function echo(stream, revents) {
    if (revents === EV.READ) {
      if (stream.ended) stream.end();
      // Back-pressure: read nothing more until the echo is out.
      else if (!stream.write(stream.chunk)) stream.stop();
    } else if (revents === EV.WRITE) {
      stream.start();
    } else if (revents === EV.TIMER) {
      counts.dropped++;
      stream.close();
    }
    // A stream closes by itself after `ERROR`, and once both directions have ended.
    if (stream.ended || stream.closed) talking.delete(stream);
  }

  const acceptor = EV.io(listener, EV.READ, () => {
    for (let fd = os.accept(listener); fd >= 0; fd = os.accept(listener)) {
      talking.add(EV.stream(fd, echo, { timeout }));
      counts.accepted++;
    }
  });

  function close() {
    acceptor.stop();
    os.close(listener);
  }
  return { address: os.localAddress(listener), counts, talking, close };
}
