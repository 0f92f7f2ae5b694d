import { once } from "node:events";
import { connect, createServer } from "node:net";

const DAMAGES = [
  function flipBit(bytes, at, random) {
    const copy = Buffer.from(bytes);
    copy[at] ^= 1 << random.integer(8);
    return copy;
  },
  function cutShort(bytes, at) {
    return bytes.subarray(0, at);
  },
  function insertNoise(bytes, at, random) {
    const noise = random.bytes(1 + random.integer(16));
    return Buffer.concat([bytes.subarray(0, at), noise, bytes.subarray(at)]);
  },
  function announceTooMuch(bytes, at) {
    return Buffer.from(bytes).fill(0xff, at, Math.min(at + 4, bytes.length));
  },
];

/** Damages one message in six, and often at its start, where the lengths and types are. */
export function sometimesDamage(bytes, random) {
  if (!random.chance(1 / 6)) return bytes;
  const reach = random.chance(0.3) ? Math.min(bytes.length, 12) : bytes.length;
  return random.pick(DAMAGES)(bytes, random.integer(reach), random);
}

/**
 * Gives the address of a relay to a loopback port, which damages both directions. It lasts until
 * its process is killed.
 */
export async function damagingRelay(address, { random }) {
  let connections = 0;
  const forward = (from, to, choices) => {
    from.on("data", (bytes) => to.write(sometimesDamage(bytes, choices)));
    from.on("close", () => to.end());
    from.on("error", () => to.destroy());
  };
  const relay = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: "127.0.0.1", port: address.port, noDelay: true });
    const choices = random.fork(connections++);
    forward(near, far, choices.fork("there"));
    forward(far, near, choices.fork("back"));
  });
  await once(relay.listen(0, "127.0.0.1"), "listening");
  return { ...address, port: relay.address().port };
}
