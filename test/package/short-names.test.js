// The browser build shortens internal names, and no others.

import { expect, test } from "vitest";
import * as browser from "../../dist/browser.js";
import * as node from "../../dist/node.js";
import { publicNames } from "../docs/public-names.js";

const IN_MAIN_ENTRY = /^src\/(common|entry\/main|loop|pollable|watchers)\//;
const DECLARED = new Set(
  publicNames()
    .filter(({ place }) => IN_MAIN_ENTRY.test(place))
    .map(({ place }) => place.split(/[. ]/).at(-1)),
);

/** An object of every class that a browser has. */
function objectsOf(EV) {
  const clock = new EV.VirtualClock();
  const loop = new EV.Loop({ clock });
  const source = EV.pollable(new ReadableStream());
  const callback = () => {};
  const kinds = ["timerPool", "timerMap", "idle", "prepare", "check", "fork", "cleanup", "async"];
  return {
    module: EV,
    clock,
    loop,
    source,
    stats: loop.stats(),
    memoryUsage: EV.memoryUsage(),
    error: new EV.UnsupportedError("feature", "runtime"),
    timer: loop.timer(1, 0, callback),
    periodic: loop.periodic(0, 1, null, callback),
    io: loop.io(source, EV.READ, callback),
    ...Object.fromEntries(kinds.map((kind) => [kind, loop[kind](callback)])),
  };
}

function membersOf(object) {
  if (object === null) return [];
  return [...Object.getOwnPropertyNames(object), ...membersOf(Object.getPrototypeOf(object))];
}

const [inNode, inBrowser] = [node, browser].map(objectsOf);

test("every member that the declarations name is there", () => {
  const lost = Object.entries(inNode).flatMap(([kind, object]) =>
    membersOf(object)
      .filter((name) => DECLARED.has(name) && !(name in inBrowser[kind]))
      .map((name) => `${kind}.${name}`),
  );
  expect(lost).toEqual([]);
});

test("so are those that other entry points use, while the rest are short", () => {
  expect(membersOf(inBrowser.timerPool)).toEqual(expect.arrayContaining(["startAt", "onDestroy"]));
  expect(membersOf(inNode.timer)).toContain("takeEvents");
  expect(membersOf(inBrowser.timer)).not.toContain("takeEvents");
});
