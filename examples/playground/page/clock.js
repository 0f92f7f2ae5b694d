// A loop on a virtual clock, which the page moves on a frame at a time. Times are seconds.

import { Loop, RUN_NOWAIT, VirtualClock } from "evwasm";
import { setText } from "./dom.js";
import { PAST, Timeline } from "./timeline.js";

const HOUR = 3600;
const NOON = Date.UTC(2026, 0, 1, 12) / 1000;

/** Frames stop while the tab is hidden, and so does this clock. */
const LONGEST_STEP = 0.25;

const HINT = "Filled dots have fired, and rings come next. See which rings move when you act.";

class Scene {
  elapsed = 0;
  jumps = [];
  /** Each is `{ from, to }`, and the last has no `to` while it goes on. */
  suspensions = [];
  clock = new VirtualClock(NOON);
  loop = new Loop({ clock: this.clock });

  lanes = [
    this.#lane("timer", "Timer, every 4 s", (fire) => this.loop.timer(4, 4, fire)),
    this.#lane("periodic", "Periodic, at each 5 s", (fire) => this.loop.periodic(0, 5, null, fire)),
    this.#lane("periodic", "Periodic, at 13:00", (fire) =>
      this.loop.periodic(NOON + HOUR, 0, null, fire),
    ),
  ];

  constructor() {
    this.advance(0);
  }

  get isSuspended() {
    return this.suspensions.some(({ to }) => to === undefined);
  }

  /** Seconds until a lane's watcher fires, or undefined if that is not known. */
  timeLeft({ kind, watcher }) {
    if (!watcher.active) return undefined;
    if (kind === "timer") return watcher.remaining;
    return this.isSuspended ? undefined : watcher.at - this.loop.now;
  }

  advance(seconds) {
    this.elapsed += seconds;
    this.clock.advance(seconds);
    this.loop.runSync(RUN_NOWAIT);
  }

  jump(seconds, label) {
    this.clock.jump(seconds);
    this.jumps = [
      ...this.jumps.filter(({ at }) => this.#isRecent(at)),
      { at: this.elapsed, label },
    ];
    this.advance(0);
  }

  suspend() {
    this.loop.suspend();
    const recent = this.suspensions.filter(({ to }) => this.#isRecent(to));
    this.suspensions = [...recent, { from: this.elapsed }];
  }

  resume() {
    this.loop.resume();
    this.suspensions.at(-1).to = this.elapsed;
    this.advance(0);
  }

  #isRecent(time) {
    return time > this.elapsed - PAST;
  }

  #lane(kind, title, startWatcher) {
    const lane = { kind, title, calls: [] };
    lane.watcher = startWatcher(() => {
      lane.calls = [...lane.calls.filter((time) => this.#isRecent(time)), this.elapsed];
    });
    return lane;
  }
}

/** The scene stands still while `isHeld()`. */
export function setUpClock(section, { isHeld }) {
  const readout = section.querySelector("[role=timer]");
  const status = section.querySelector("[role=status]");
  const heldNote = section.querySelector(".held");
  const timeline = new Timeline(section.querySelector("svg"));
  let scene = new Scene();
  let isPaused = matchMedia("(prefers-reduced-motion: reduce)").matches;
  let previousFrame;

  // Each returns what to tell the visitor.
  const actions = {
    pause() {
      isPaused = !isPaused;
      return status.textContent;
    },
    reset() {
      scene.loop.destroy();
      scene = new Scene();
      return HINT;
    },
    suspend() {
      if (scene.isSuspended) {
        scene.resume();
        return "Resumed. The timer goes on with the time it had left, and missed repeats are skipped.";
      }
      scene.suspend();
      return "Suspended. The wall clock goes on, but nothing fires, and the timer keeps its time.";
    },
    jump({ value, textContent: label }) {
      scene.jump(Number(value), label);
      return `The clock jumped by ${label}. The timer took no notice, and the periodics go by the new time.`;
    },
  };

  function draw() {
    setText(readout, new Date(scene.clock.now * 1000).toISOString().slice(11, 21));
    setText(section.querySelector("[name=pause]"), isPaused ? "Play" : "Pause");
    setText(section.querySelector("[name=suspend]"), scene.isSuspended ? "Resume" : "Suspend");
    timeline.draw(scene);
  }

  function onFrame(time) {
    heldNote.toggleAttribute("hidden", !isHeld());
    if (!isPaused && !isHeld()) {
      scene.advance(Math.min((time - (previousFrame ?? time)) / 1000, LONGEST_STEP));
      draw();
    }
    previousFrame = time;
    requestAnimationFrame(onFrame);
  }

  for (const button of section.querySelectorAll("button")) {
    button.addEventListener("click", () => {
      setText(status, actions[button.name](button));
      draw();
    });
  }
  setText(status, HINT);
  draw();
  requestAnimationFrame(onFrame);
}
