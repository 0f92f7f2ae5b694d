// Scripts for the two drivers, which define the steps. Semicolons part the steps.
//
// Each turn ends with `poll`, which runs one iteration without waiting, or `await n`, which runs until
// the turn has n lines. A line gives a watcher's name, its revents, "stopped" if it is, and details.
// `reach` blocks, without running the loop, until a child is a zombie (Z) or has stopped (T).

import { CHILD, ERROR, TIMER } from "evwasm";

const SLEEP = "exec sleep 120";

export const SCENARIOS = {
  io: {
    "readable until it is read": "pipe r w; io a r READ; poll; write w; poll; poll; read r; poll",
    "writable until it is full": "pipe r w; io a w WRITE; poll; fill w; poll; read r; poll",
    "both ways": "socketpair s t; io a s READ|WRITE; poll; write t; poll; fill s; poll",
    "several watchers on one descriptor": `socketpair s t; io a s READ; io b s WRITE;
      io c s READ|WRITE; poll; write t; poll; stop b; stop c; poll`,
    "new events": "socketpair s t; io a s READ; poll; events a WRITE; poll; events a READ; poll",
    "a socket's hang-up": "socketpair s t; io a s READ; io b s READ|WRITE; poll; close t; poll",
    "a pipe without a writer": "pipe r w; io a r READ; io b r WRITE; poll; close w; poll; poll",
    "a full pipe without a reader": `pipe r w; fill w; io a w WRITE; io b w READ; poll;
      close r; poll`,
    "a plain file": "open f; io a f READ; io b f WRITE; io c f READ|WRITE; await 3; await 3",
    "a bad descriptor": "pipe r w; write w; io a 999 READ; io b 999 WRITE; io c r READ; poll; poll",
    "a number that is closed and reused": `pipe r w; io a r READ; poll; stop a; close r; close w;
      pipe r w; io b r READ; poll; write w; poll`,
    "once, when readable": "pipe r w; once a r READ 1000; poll; write w; poll; poll",
    "once, with no timeout": "socketpair s t; once a s READ|WRITE -; once b s WRITE -1; poll; poll",
    "once, timing out":
      "pipe r w; once a r READ 0.001; once b - NONE 0.001; await 2; write w; poll",
    "once, on a bad descriptor": "once a 999 READ 1000; poll; poll",
    "fed events": `pipe r w; io a r READ; io b r WRITE; poll; feed_fd_event r READ; poll; poll;
      feed_fd_event r READ|WRITE; poll`,
    "a fed event beside a real one": `socketpair s t; io a s READ|WRITE; poll;
      feed_fd_event s READ; poll`,
    "an event fed before the first iteration": "pipe r w; io a r READ; feed_fd_event r READ; poll",
    "a stop drops a fed event": `pipe r w; io a r READ; io b r READ; poll; feed_fd_event r READ;
      stop a; poll`,
  },

  signals: {
    "a real one":
      "signal a USR2; signal b HUP; poll; raise USR2; await 1; raise HUP; await 1; poll",
    "several watchers": `signal a HUP; signal b HUP; raise HUP; await 2; stop a; raise HUP;
      await 1; poll`,
    "arrivals coalesce": "signal a HUP; raise HUP; raise HUP; raise HUP; await 1; poll",
    "two kinds at once": "signal a HUP; signal b USR2; raise HUP; raise USR2; await 2; poll",
    feed_signal: "signal a HUP; poll; feed_signal HUP; feed_signal HUP; await 1; poll",
    feed_signal_event: `signal a HUP; signal b USR2; feed_signal_event HUP; feed_signal_event HUP;
      poll; poll`,
  },

  children: {
    "exit codes": `spawn p exit 0; child a p; await 1; spawn q exit 3; child b q; await 1;
      spawn r exit 255; child c r; await 1; poll`,
    "death by a signal": `spawn p ${SLEEP}; spawn q ${SLEEP}; child a p; child b q; poll;
      kill p TERM; await 1; kill q KILL; await 1`,
    "death by a real-time signal": "spawn p kill -40 $$; reach p Z; child a p; await 1",
    "several watchers": `spawn p ${SLEEP}; child a p; child b p; child c 0; kill p KILL; await 3`,
    "pid 0": "child a 0; spawn p exit 1; await 1; spawn q exit 2; await 1; poll",
    "pid 0, with exits at once": `child a 0; spawn p exit 1; spawn q exit 2; spawn r exit 3;
      reach p Z; reach q Z; reach r Z; await 3; poll`,
    "an exit before the watcher": "spawn p exit 7; reach p Z; child a p; await 1; poll",
    "an exit before a watcher for pid 0": "spawn p exit 7; reach p Z; child a 0; await 1; poll",
    "stop and continue, with trace": `spawn p ${SLEEP}; child a p trace; child b p; kill p STOP;
      await 1; kill p CONT; await 1; kill p KILL; await 2`,
    "trace for pid 0": `child a 0 trace; spawn p ${SLEEP}; kill p STOP; await 1; kill p CONT;
      await 1; kill p KILL; await 1`,
    "a stop without trace": `spawn p ${SLEEP}; child a p; kill p STOP; reach p T; poll;
      kill p KILL; await 1`,
  },

  stat: {
    "creation and deletion": "stat a born; poll; put born 3; await 1; unlink born; await 1; poll",
    "changes of size, mode and links": `put grown 1; stat a grown; put grown 2; await 1;
      chmod grown 600; await 1; link grown twin; await 1; poll`,
    "saves by rename": `put saved 1; stat a saved; put draft 1; rename draft saved; await 1;
      put draft 2; rename draft saved; await 1; put saved 3; await 1`,
    "a rename away and back": `put moved 1; stat a moved; rename moved away; await 1;
      rename away moved; await 1`,
    "a folder that does not exist yet": `stat a folder/file; mkdir folder; poll; put folder/file 1;
      await 1`,
    "a symbolic link is not followed":
      "put target 100; stat a alias; symlink target alias; await 1",
    "stat() swallows a change": `put seen 1; stat a seen; put seen 2; restat a; poll; put seen 3;
      await 1`,
    "a change while it is stopped": `put paused 1; stat a paused; stop a; put paused 2; start a;
      poll; put paused 3; await 1`,
  },

  async: {
    "sends coalesce":
      "async a; async b; poll; send a; send a; await 1; poll; send a; send b; await 2",
    async_pending:
      "async a; async_pending a; send a; async_pending a; await 3; async_pending a; poll",
    "a send while it is stopped": "async a; stop a; send a; start a; poll; send a; await 1",
  },

  embed: {
    "swept by itself": "embed e; pipe r w; inner io a r READ; poll; write w; poll; read r; poll",
    "swept by hand": `embed e manual; pipe r w; inner io a r READ; poll; write w; poll;
      sweep e; read r; poll`,
    stopped: "embed e; pipe r w; inner io a r READ; poll; stop e; write w; poll; start e; poll",
  },

  fork: {
    "an embedded loop's fork watchers run too":
      "embed e; inner fork a; fork b; poll; loop_fork; poll; poll",
    "once for each loop_fork": "fork a; fork b; poll; loop_fork; poll; poll; loop_fork; poll",
    "other watchers go on": `pipe r w; io a r READ; signal b HUP; async c; poll; loop_fork; poll;
      write w; poll; read r; raise HUP; await 1; send c; await 1`,
    "an embedded loop goes on": `embed e; pipe r w; inner io a r READ; poll; loop_fork; poll;
      write w; poll`,
  },
};

/** Where the two part, with each one's turns. docs/guides/porting.md lists these. */
export const DIFFERENCES = {
  "a pid that is no child": {
    script: "child a 1; poll; poll",
    perl: [[], []],
    evwasm: [[`a ${ERROR | CHILD} stopped nobody 0`], []],
  },
  "a watcher that starts after the exit was collected": {
    script: "spawn p exit 7; child a p; await 1; child b p; poll",
    perl: [[`a ${CHILD} p 1792`], []],
    evwasm: [[`a ${CHILD} p 1792`], [`b ${CHILD} p 1792`]],
  },
  "an embedded loop's timer": {
    script: "embed e; poll; inner timer a -1; poll",
    perl: [[], []],
    evwasm: [[], [`a ${TIMER} stopped`]],
  },
};
