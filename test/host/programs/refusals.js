// Runs under refuse.c. Plays a scenario once for each call that it makes and each error, with a
// shortage from that call on. Prints how often each function was refused, and what went wrong.
//
// The shortage lasts until an error tells of it, and the step that failed is then made again. So a
// scenario ends only if each refusal is either heard or made up for, and no event is lost.

import * as fs from "node:fs";
import { constants } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import * as EV from "evwasm";
import * as os from "evwasm/os";
import koffi from "koffi";

const { scenario, backend, way, folder, calls } = JSON.parse(process.argv[2]);

const library = koffi.load(null);
const refuse = library.func("void refuse(const char *, int, int)");
const refusals = library.func("int refusals()");
const posixSpawn = library.func(
  "int posix_spawn(void *, const char *, void *, void *, const char **, const char **)",
);

const PATIENCE_MS = 20_000;

/** A round on a busy machine may find its timer due at once, and so make none of a wait's calls. */
const MAX_MISSES = 100;

const problems = [];
let current = {};

const endShortage = () => refuse("", 0, 0);
const complain = (what) => problems.push({ ...current, what });

function hear(error) {
  endShortage();
  if (error.code !== current.code || !error.message.includes(current.code)) complain(error.stack);
}

function attempt(step) {
  try {
    return step();
  } catch (error) {
    hear(error);
    return step();
  }
}

/** A child that Node knows nothing of, so that only the loop can report it. */
function foreignShell(script) {
  const pid = new Int32Array(1);
  posixSpawn(pid, "/bin/sh", null, null, ["sh", "-c", script, null], [null]);
  return pid[0];
}

/** Runs `setUp`, and then the loop until each of the events that it `expects` has come. */
async function withLoop(setUp) {
  const loop = attempt(() => new EV.Loop({ backend, onError: hear }));
  const missing = new Set();
  function expects(name, check = () => true) {
    missing.add(name);
    return (watcher, revents) => {
      if (revents & EV.ERROR || !check(watcher)) complain(`a wrong ${name} event: ${revents}`);
      missing.delete(name);
    };
  }
  setUp(loop, expects);
  const patience = loop.timer(PATIENCE_MS / 1000, 0, () => complain(`no ${[...missing]}`));
  while (missing.size > 0 && patience.active) {
    try {
      await loop[way](EV.RUN_ONCE);
    } catch (error) {
      hear(error);
    }
  }
  attempt(() => loop.destroy());
}

let round = 0;

const SCENARIOS = {
  async descriptors() {
    const [near, far] = attempt(os.pipe);
    let inner;
    await withLoop((loop, expects) => {
      const readsOne = () => os.read(near, new Uint8Array(1)) === 1;
      const sent = loop.async(expects("async"));
      const handle = attempt(() => sent.handle());
      inner = attempt(() => new EV.Loop({ backend: EV.BACKEND_EPOLL, onError: hear }));
      attempt(() => loop.embed(inner));
      inner.io(near, EV.READ, expects("inner io", readsOne));
      const writer = loop.io(far, EV.READ, () => os.write(far, Buffer.of(1)) && writer.stop());
      loop.timer(0.001, 0, () => {
        writer.events = EV.WRITE;
        EV.sendAsync(handle);
        loop.loopFork();
      });
    });
    inner.destroy();
    for (const fd of [near, far]) os.close(fd);
  },

  processes() {
    return withLoop((loop, expects) => {
      const [onSignal, onChild] = [expects("signal"), expects("child", (w) => w.exitCode === 7)];
      attempt(() => loop.signal("USR2", onSignal));
      const pid = foreignShell(`kill -USR2 ${process.pid}; exit 7`);
      attempt(() => loop.child(pid, true, onChild));
    });
  },

  files() {
    const name = `${folder}/${process.pid}-${round++}`;
    fs.symlinkSync(`${name}.target`, name);
    return withLoop((loop, expects) => {
      const onStat = expects("stat", ({ attr }) => attr.size === 1);
      attempt(() => loop.stat(name, Infinity, onStat, { follow: true }));
      loop.timer(0.001, 0, () => fs.writeFileSync(`${name}.target`, "x"));
    });
  },

  sockets() {
    const listener = attempt(() => os.listen({ path: `\0evwasm-${process.pid}-${round++}` }));
    const address = attempt(() => os.localAddress(listener));
    const client = attempt(() => os.connect(address));
    attempt(() => os.finishConnect(client));
    const pair = attempt(os.socketpair);
    attempt(() => os.setNonBlocking(client, false));
    const accepted = attempt(() => os.accept(listener));
    if (accepted >= 0) attempt(() => os.peerAddress(accepted));
    for (const fd of [listener, client, accepted, ...pair]) if (fd >= 0) os.close(fd);
  },
};

const openDescriptors = () => fs.readdirSync("/proc/self/fd").length;

/** A call on Node's pool gives its pipe back a little later. */
async function descriptorsAbove(limit) {
  const deadline = Date.now() + PATIENCE_MS;
  while (openDescriptors() > limit && Date.now() < deadline) await sleep(1);
  return openDescriptors() - limit;
}

// Node opens some descriptors at their first use, and keeps them.
process.stdout.write("");
await SCENARIOS[scenario]();
await sleep(50);
const baseline = openDescriptors();

const refused = {};
for (const [call, codes] of Object.entries(calls)) {
  for (const code of codes) {
    for (let spared = 0, misses = 0; problems.length === 0; ) {
      current = { call, code, spared };
      refuse(call, constants.errno[code], spared);
      await SCENARIOS[scenario]();
      endShortage();
      const leaked = await descriptorsAbove(baseline);
      if (leaked > 0) complain(`${leaked} descriptors leaked`);
      if (refusals() > 0) refused[call] = ++spared;
      else if (spared > 0 || ++misses === MAX_MISSES) break;
    }
  }
}
console.log(JSON.stringify({ refused, problems }));
