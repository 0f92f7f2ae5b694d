import * as EV from "evwasm";
import * as os from "evwasm/os";

const PING = Uint8Array.of(1);

/** Connects, and calls `onReply` for each. `closed` resolves when either side has hung up. */
function connect(address, onReply) {
  let stream;
  const closed = new Promise((resolve, reject) => {
    stream = EV.stream(os.connect(address), () => {
      if (stream.error) return reject(stream.error);
      if (!stream.ended) return onReply();
      stream.close();
      resolve();
    });
  });
  return { stream, closed };
}

/** Sends a ping every `pause` seconds until `end`. Resolves to the round-trip times. */
export async function chattyClient(address, { pause, end }) {
  const roundTrips = [];
  let sent;
  const pinger = EV.timer(0, 0, () => {
    if (EV.now() >= end) return stream.end();
    sent = EV.time();
    stream.write(PING);
  });
  const { stream, closed } = connect(address, () => {
    roundTrips.push(EV.time() - sent);
    pinger.set(pause).start();
  });
  await closed.finally(() => pinger.stop());
  return roundTrips;
}

/** Says nothing. Resolves to the seconds that pass until the server hangs up. */
export async function silentClient(address) {
  const began = EV.now();
  await connect(address).closed;
  return EV.now() - began;
}
