// The controls, plots and table of the comparison with setTimeout.

import { native, objects, pool, timers } from "./contenders.js";
import { html, setText } from "./dom.js";
import { formatCount, formatDuration } from "./format.js";
import { LEAST_SPREAD, planRace } from "./plan.js";
import { Plot } from "./plot.js";
import { BIN, Trial } from "./trial.js";

const KINDS = { timers, pool, objects };
const SIDES = [
  { name: "evwasm", className: "evwasm" },
  { name: "setTimeout", className: "native" },
];

/** Before each trial, so that the browser can finish with what came before. */
const REST = 400;

const highest = (bins) => (bins.length > 0 ? Math.max(...bins.flat()) : undefined);

const ROWS = [
  ["Started", (trial) => trial.started, formatCount],
  ["Fired", (trial) => trial.fired, formatCount],
  ["Time spent starting", (trial) => trial.startTime, formatDuration],
  ["Lateness, median", (trial) => trial.medianLateness, formatDuration],
  ["Lateness, 99th percentile", (trial) => trial.p99Lateness, formatDuration],
  ["Lateness, worst", (trial) => highest(trial.latenessBins), formatDuration],
  ["Longest frame", (trial) => highest(trial.frameBins), formatDuration],
];

function summary(trials) {
  const [ours, theirs] = trials.map(({ p99Lateness }) => formatDuration(p99Lateness));
  return `Done. 99 in 100 timers were at most ${ours} late on evwasm, and ${theirs} on setTimeout.`;
}

function addRows(body) {
  return ROWS.map(([title]) => {
    const cells = SIDES.map(({ className }) => html("td", { class: className }));
    body.append(html("tr", {}, html("th", { scope: "row" }, title), ...cells));
    return cells;
  });
}

function fillRows(cells, trials) {
  ROWS.forEach(([, read, format], row) => {
    const values = trials.map(read);
    const longestBar = Math.max(...values.filter(Boolean));
    cells[row].forEach((cell, side) => {
      const value = values[side];
      setText(cell, value === undefined ? "–" : format(value));
      cell.style.setProperty("--share", value ? value / longestBar : 0);
    });
  });
}

export function setUpRace(section) {
  const form = section.querySelector("form");
  const button = form.querySelector("button");
  const status = section.querySelector("[role=status]");
  const cells = addRows(section.querySelector("tbody"));
  const latenessPlot = new Plot(section.querySelector("#lateness"), { lowest: 0.1, highest: 1000 });
  const framePlot = new Plot(section.querySelector("#frames"), { lowest: 10, highest: 100 });

  let spread = LEAST_SPREAD;
  let trials = [];
  let running;
  let lastDrawn = 0;

  function draw() {
    lastDrawn = performance.now();
    const viewOf = (key) => ({
      spread,
      series: trials.map((trial, side) => ({ ...SIDES[side], lead: trial.lead, bins: trial[key] })),
    });
    latenessPlot.draw(viewOf("latenessBins"));
    framePlot.draw(viewOf("frameBins"));
    fillRows(cells, trials);
  }

  const chosenContenders = () => [KINDS[form.elements.kind.value], native];

  function showCode() {
    const blocks = section.querySelectorAll(".code code");
    for (const [side, contender] of chosenContenders().entries()) {
      setText(blocks[side], String(contender));
    }
  }

  function drawNowAndThen() {
    if (performance.now() - lastDrawn >= BIN) draw();
  }

  async function race(signal) {
    const count = Number(form.elements.count.value);
    const contenders = chosenContenders();
    setText(status, "Warming both up…");
    const plan = await planRace(contenders, count);
    spread = plan.spread;
    trials = plan.leads.map((lead) => new Trial(plan.deadlines, lead));
    const load = `${formatCount(count)} timers, due within ${formatDuration(spread)},`;
    for (const [side, contender] of contenders.entries()) {
      if (signal.aborted) break;
      setText(status, `Running ${load} on ${SIDES[side].name}…`);
      draw();
      await new Promise((resolve) => setTimeout(resolve, REST));
      if (!signal.aborted) await trials[side].run(contender, signal, drawNowAndThen);
    }
    return signal.aborted ? signal.reason : summary(trials);
  }

  function setRunning(controller) {
    running = controller;
    setText(button, running ? "Stop" : "Start");
    for (const fieldset of form.querySelectorAll("fieldset")) fieldset.disabled = Boolean(running);
  }

  async function start() {
    trials = [];
    draw();
    setRunning(new AbortController());
    setText(status, await race(running.signal).catch((error) => `It failed: ${error.message}`));
    setRunning(undefined);
    draw();
  }

  function stop(reason) {
    if (!running) return;
    running.abort(reason);
    setText(status, "Stopping the timers…");
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (running) stop("Stopped.");
    else start();
  });
  form.addEventListener("change", showCode);
  document.addEventListener("visibilitychange", () => {
    if (document.hidden) stop("Stopped, because browsers throttle a hidden tab.");
  });
  showCode();
  draw();
  if (!document.hidden && !matchMedia("(prefers-reduced-motion: reduce)").matches) start();
  return { isRunning: () => running !== undefined };
}
