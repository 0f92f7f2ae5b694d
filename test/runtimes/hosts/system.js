// Uses each part of the system layer on each native backend, and prints what came of it.

import { spawn } from "node:child_process";
import * as fs from "node:fs";
import * as EV from "evwasm";
import * as os from "evwasm/os";

const [, , folder] = process.argv;

const shell = (script) => spawn("sh", ["-c", script], { stdio: "ignore" });

function receive(fd) {
  const bytes = Buffer.alloc(64);
  return bytes.toString("utf8", 0, os.read(fd, bytes));
}

/** Each starts watchers that `note` what they see and then stop. */
const PARTS = {
  // Several at once, since the layout of epoll's results differs between processors.
  descriptors(loop, note) {
    for (const [index, open] of [os.pipe, os.socketpair, os.pipe].entries()) {
      const [near, far] = open();
      loop.once(near, EV.READ, undefined, () => note(receive(near)));
      loop.timer(0.01, 0, () => os.write(far, Buffer.from(`message ${index}`)));
    }
  },

  sockets(loop, note) {
    const listener = os.listen({ port: 0 });
    const client = os.connect(os.localAddress(listener));
    loop.once(listener, EV.READ, undefined, () => {
      os.write(os.accept(listener), Buffer.from("hello"));
    });
    loop.once(client, EV.READ, undefined, () =>
      note(`${receive(client)} ${os.peerAddress(client).host}`),
    );
  },

  signals(loop, note) {
    for (const name of ["HUP", "USR2"]) loop.signal(name, (watcher) => note(watcher.stop().signal));
    shell(`kill -HUP ${process.pid}; kill -USR2 ${process.pid}`);
  },

  children(loop, note) {
    for (const script of ["exit 7", "kill -TERM $$"]) {
      loop.child(shell(script), false, (watcher) => note(watcher.stop().rstatus));
    }
    const stopping = shell("kill -STOP $$");
    loop.child(stopping, true, (watcher) => {
      note(watcher.stop().rstatus);
      stopping.kill("SIGKILL");
    });
  },

  stat(loop, note) {
    const link = `${fs.mkdtempSync(`${folder}/`)}/link`;
    fs.symlinkSync("file", link);
    loop.stat(link, Infinity, (watcher) => note(watcher.stop().attr.size), { follow: true });
    loop.timer(0.01, 0, () => fs.writeFileSync(link, "abc"));
  },
};

const outcomes = { arch: process.arch };
for (const backend of ["BACKEND_EPOLL", "BACKEND_POLL"]) {
  for (const way of ["run", "runSync"]) {
    for (const [part, start] of Object.entries(PARTS)) {
      const loop = new EV.Loop({ backend: EV[backend] });
      const notes = [];
      start(loop, (value) => notes.push(value));
      await loop[way]();
      loop.destroy();
      outcomes[`${part} under ${way} on ${backend}`] = notes.sort();
    }
  }
}
console.log(JSON.stringify(outcomes));
