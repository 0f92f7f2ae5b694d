// Plays scenarios on evwasm and prints what happens. driver.pl does the same on Perl's EV.
// Usage: node driver.js run|runSync script

import { spawn } from "node:child_process";
import * as fs from "node:fs";
import * as EV from "evwasm";
import * as os from "evwasm/os";

const [way, script] = process.argv.slice(2);

const fds = new Map();
const pids = new Map();
const watchers = new Map();
let inner;
let loop = EV.defaultLoop();
let unclaimed = 0;

const events = (names) => names.split("|").reduce((mask, name) => mask | EV[name], 0);
const optional = (word, parse) => (word === "-" ? undefined : parse(word));
const descriptor = (name) => fds.get(name) ?? Number(name);
const nameBoth = (names, pair) => fds.set(names[0], pair[0]).set(names[1], pair[1]);

function report(...words) {
  unclaimed++;
  console.log(words.join(" "));
}

function reporter(name, details = () => []) {
  return (watcher, revents) =>
    report(name, revents, ...(watcher.active ? [] : ["stopped"]), ...details(watcher));
}

function childDetails({ rpid, rstatus }) {
  return [[...pids.keys()].find((name) => pids.get(name) === rpid) ?? "nobody", rstatus];
}

const attributes = ({ mode, nlink, size }) =>
  nlink ? `${mode.toString(8)}/${nlink}/${size}` : "missing";

function statDetails({ prev, attr }) {
  const isReplaced = prev.nlink && attr.nlink && prev.ino !== attr.ino;
  return [attributes(prev), attributes(attr), ...(isReplaced ? ["replaced"] : [])];
}

const processState = (pid) => fs.readFileSync(`/proc/${pid}/stat`, "utf8").match(/.*\) (.)/)[1];

function endTurn() {
  unclaimed = 0;
  console.log("--");
}

function reset() {
  for (const watcher of watchers.values()) watcher.stop();
  inner?.destroy();
  for (const fd of fds.values()) os.close(fd);
  for (const names of [watchers, fds, pids]) names.clear();
}

/** Makes a step that keeps its watcher under the name in its first word. */
const watch =
  (make) =>
  (name, ...words) =>
    watchers.set(name, make(name, ...words));

const STEPS = {
  scenario() {
    reset();
    console.log("==");
  },
  backend: () => report("backend", EV.backend()),
  async poll() {
    await EV[way](EV.RUN_NOWAIT);
    endTurn();
  },
  async await(count) {
    while (unclaimed < Number(count)) await EV[way](EV.RUN_ONCE);
    endTurn();
  },
  start: (name) => watchers.get(name).start(),
  stop: (name) => watchers.get(name).stop(),

  pipe: (...names) => nameBoth(names, os.pipe()),
  socketpair: (...names) => nameBoth(names, os.socketpair()),
  open: (name) => fds.set(name, fs.openSync(name, "w+")),
  close(name) {
    os.close(fds.get(name));
    fds.delete(name);
  },
  write: (name) => os.write(fds.get(name), Buffer.from("x")),
  read: (name) => os.read(fds.get(name), Buffer.alloc(1 << 20)),
  fill(name) {
    while (os.write(fds.get(name), Buffer.alloc(65536)) > 0);
  },
  io: watch((name, fd, mask) => loop.io(descriptor(fd), events(mask), reporter(name))),
  events(name, mask) {
    watchers.get(name).events = events(mask);
  },
  feed_fd_event: (fd, mask) => loop.feedFdEvent(fds.get(fd), events(mask)),
  once(name, fd, mask, timeout) {
    const callback = (revents) => report(name, revents);
    loop.once(optional(fd, descriptor), events(mask), optional(timeout, Number), callback);
  },
  timer: watch((name, after) => loop.timer(Number(after), 0, reporter(name))),

  signal: watch((name, signal) =>
    EV.signal(
      signal,
      reporter(name, (watcher) => [watcher.signal]),
    ),
  ),
  raise: (signal) => process.kill(process.pid, `SIG${signal}`),
  feed_signal: EV.feedSignal,
  feed_signal_event: EV.feedSignalEvent,

  spawn(name, ...words) {
    pids.set(name, spawn("sh", ["-c", words.join(" ")], { stdio: "ignore" }).pid);
  },
  kill: (name, signal) => process.kill(pids.get(name), `SIG${signal}`),
  reach(name, state) {
    while (processState(pids.get(name)) !== state) EV.sleep(0.001);
  },
  child: watch((name, child, trace) =>
    EV.child(pids.get(child) ?? Number(child), Boolean(trace), reporter(name, childDetails)),
  ),

  put: (path, size) => fs.writeFileSync(path, "x".repeat(size)),
  rename: fs.renameSync,
  link: fs.linkSync,
  symlink: fs.symlinkSync,
  unlink: fs.unlinkSync,
  chmod: fs.chmodSync,
  mkdir: fs.mkdirSync,
  stat: watch((name, path) => loop.stat(path, 0.1, reporter(name, statDetails))),
  restat: (name) => report(name, attributes(watchers.get(name).stat())),

  async: watch((name) => loop.async(reporter(name))),
  send: (name) => watchers.get(name).send(),
  async_pending: (name) => report(name, watchers.get(name).asyncPending ? "sent" : "quiet"),

  embed: watch((name, manual) => {
    inner = new EV.Loop({ backend: EV.BACKEND_EPOLL });
    return loop.embed(inner, manual && reporter(name));
  }),
  sweep: (name) => watchers.get(name).sweep(),
  inner(...words) {
    loop = inner;
    play(words);
    loop = EV.defaultLoop();
  },
  fork: watch((name) => loop.fork(reporter(name))),
  loop_fork: () => loop.loopFork(),
};

const play = ([step, ...words]) => STEPS[step](...words);

process.umask(0o022);
for (const line of script.split("\n")) await play(line.split(" "));
reset();
