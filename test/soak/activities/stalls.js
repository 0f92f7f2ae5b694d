// Calls in both directions between this process and a peer that lasts for the whole run, while
// that peer or nats-server is stopped for a moment. No call without a timeout may fail.

const LASTING_CALLS = 30;
const SESSIONS = { kind: "sound", sessions: 2, length: 4 };
const HASTY_SESSIONS = { kind: "hasty", sessions: 3, length: 4 };

async function stall(target, { site, ledger }, random) {
  await site.loop.delay(random.upTo(0.1));
  target.signal("SIGSTOP");
  await site.loop.delay(random.upTo(0.5));
  target.signal("SIGCONT");
  ledger.count("stall");
}

export async function stalls(soak, random) {
  const { site, steady, nats, addresses } = soak;
  const seed = (name) => random.fork(name).seed;
  await Promise.all([
    stall(steady, soak, random.fork("peer")),
    random.chance(0.3) && stall(nats, soak, random.fork("nats")),
    site.callLasting(seed("lasting out"), LASTING_CALLS),
    steady.order("callLasting", seed("lasting in"), LASTING_CALLS),
    site.call(addresses.steady, seed("out"), SESSIONS),
    steady.order("call", addresses.own, seed("in"), SESSIONS),
    site.call(addresses.steady, seed("hasty"), HASTY_SESSIONS),
  ]);
}
