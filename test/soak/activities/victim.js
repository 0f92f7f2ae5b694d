// A new peer in each round. It damages the frames of calls in both directions, and is then killed
// in the middle of calls in both directions.

import { Peer } from "../peer.js";

const DAMAGED_SESSIONS = { kind: "damaged", sessions: 3, length: 4 };

async function damageFrames(peer, peerAddresses, { site, addresses }, random) {
  const seed = (name) => random.fork(name).seed;
  const toPeer = await peer.order("relay", peerAddresses, seed("relay out"));
  const toHere = await peer.order("relay", addresses.own, seed("relay in"));
  await Promise.all([
    site.call(toPeer, seed("out"), DAMAGED_SESSIONS),
    peer.order("call", toHere, seed("in"), DAMAGED_SESSIONS),
  ]);
}

async function killDuringCalls(peer, peerAddresses, { site, ledger, addresses }, random) {
  peer.order("callUntil", addresses.own, random.fork("in").seed, "sound");
  let alive = true;
  const calling = site.callUntil(peerAddresses, random.fork("out").seed, "doomed", () => !alive);
  await site.loop.delay(random.upTo(0.5));
  if (random.chance(0.3)) {
    peer.signal("SIGSTOP");
    await site.loop.delay(random.upTo(0.2));
  }
  // No call starts from here on, since its ports are about to be free for anyone.
  alive = false;
  await peer.kill();
  ledger.count("kill");
  await calling;
}

export async function victim(soak, random) {
  const peer = new Peer(`victim-${soak.round}`, soak.ledger);
  const peerAddresses = await peer.order("open", peer.name, soak.nats.url, soak.certificates);
  await damageFrames(peer, peerAddresses, soak, random.fork("damage"));
  await killDuringCalls(peer, peerAddresses, soak, random.fork("kill"));
}
