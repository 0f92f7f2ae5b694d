import * as EV from "evwasm";
import * as os from "evwasm/os";

const PING = Uint8Array.of(1);
const reply = new Uint8Array(1);

const whenReady = (fd, events) => new Promise((resolve) => EV.once(fd, events, undefined, resolve));

async function connected(address, talk) {
  const fd = os.connect(address);
  try {
    await whenReady(fd, EV.WRITE);
    os.finishConnect(fd);
    return await talk(fd);
  } finally {
    os.close(fd);
  }
}

/** Sends a ping every `pause` seconds until `end`. Resolves to the round-trip times. */
export function chattyClient(address, { pause, end }) {
  return connected(address, async (fd) => {
    const roundTrips = [];
    while (EV.now() < end) {
      const sent = EV.time();
      os.write(fd, PING);
      await whenReady(fd, EV.READ);
      if (os.read(fd, reply) === 0) break;
      roundTrips.push(EV.time() - sent);
      await EV.delay(pause);
    }
    return roundTrips;
  });
}

/** Says nothing. Resolves to the seconds that pass until the server hangs up. */
export function silentClient(address) {
  const began = EV.now();
  return connected(address, async (fd) => {
    await whenReady(fd, EV.READ);
    return EV.now() - began;
  });
}
