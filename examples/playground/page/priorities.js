import { Loop, MAXPRI, MINPRI, VirtualClock } from "evwasm";
import { html } from "./dom.js";
import { formatCount } from "./format.js";

/** In start order, each with its first priority. */
const JOBS = { Analytics: -2, Autosave: 0, Network: 0, Drawing: 1, Input: 2 };

const signed = (number) => (number > 0 ? "+" : "") + formatCount(number);

function firingOrder(priorities) {
  const loop = new Loop({ clock: new VirtualClock() });
  const order = [];
  for (const [name, priority] of priorities) {
    loop.timer(1, 0, () => order.push(name), { priority });
  }
  loop.runSync();
  loop.destroy();
  return order;
}

function priorityChoice(name, initial) {
  const choice = html("fieldset", { class: "choice" }, html("legend", {}, name));
  for (let priority = MINPRI; priority <= MAXPRI; priority++) {
    const input = html("input", { type: "radio", name, value: priority });
    input.checked = priority === initial;
    choice.append(html("label", {}, input, signed(priority)));
  }
  return choice;
}

export function setUpPriorities(section) {
  const form = section.querySelector("form");
  const list = section.querySelector("ol");

  function fire() {
    const priorities = [...new FormData(form)].map(([name, value]) => [name, Number(value)]);
    list.replaceChildren(...firingOrder(priorities).map((name) => html("li", {}, name)));
  }

  form.append(...Object.entries(JOBS).map(([name, priority]) => priorityChoice(name, priority)));
  form.addEventListener("change", fire);
  fire();
}
