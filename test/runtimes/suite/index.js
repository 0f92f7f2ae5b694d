// The one suite that every runtime runs.

import * as EV from "evwasm";
import { BEHAVIOUR } from "./behaviour.js";
import { noop } from "./checks.js";
import { FEATURES } from "./features.js";

/** Arguments for the calls that a runtime with no operating system has to refuse. */
const NO_SYSTEM = {
  spawn: () => ({ pid: 1, kill: noop }),
  unusedPath: () => "/nothing",
};

async function outcomeOf(testCase, tools) {
  const loops = [];
  const errors = [];
  function newLoop(options) {
    loops.push(new EV.Loop({ onError: (error) => errors.push(error), ...options }));
    return loops.at(-1);
  }
  try {
    await testCase({ system: NO_SYSTEM, ...tools, newLoop, log: [] });
    if (errors.length > 0) throw errors[0];
    return "works";
  } catch (error) {
    return error instanceof EV.UnsupportedError ? String(error) : `${error}\n${error.stack}`;
  } finally {
    for (const loop of loops) loop.destroy();
  }
}

/** Returns each case's outcome by name: "works", or its error. */
export async function runSuite(tools) {
  const outcomes = {};
  for (const [name, testCase] of Object.entries({ ...BEHAVIOUR, ...FEATURES })) {
    outcomes[name] = await outcomeOf(testCase, tools);
  }
  return outcomes;
}
