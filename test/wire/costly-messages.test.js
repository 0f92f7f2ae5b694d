// Servers with default limits and a heap of 512 MB get the largest messages of the costliest kinds.
// `node bench/messages/search.js` sends every kind.

import { expect, it, onTestFinished } from "vitest";
import { startTarget } from "../support/costly/probe.js";
import { TARGETS } from "../support/costly/targets.js";

const LARGE = 60e6;
/** Half of the heap, which is a little larger than its old space. */
const OVER_MEMORY = /more than [23]\d{8} bytes of memory once decoded \(maxMemoryBytes\)/;

it.each([
  ["rpc json", "floats and nulls", LARGE, OVER_MEMORY],
  ["rpc json", "one callback again and again", 590_000, "that no other has"],
  ["rpc Content-Length", "objects with an index", 15e6, OVER_MEMORY],
  ["rpc HTTP", "objects with an index", 15e6, OVER_MEMORY],
  ["rpc cbor", "integers, a float and a null", LARGE, OVER_MEMORY],
  ["rpc cbor", "empty byte strings", 2e6, "maxWork"],
  ["rpc cbor", "a set of bigints with equal low bits", 280_000, "maxWork"],
  ["rpc cbor", "strings of 23 letters", 40e6, "taken"],
  ["rpc perl-2", "undefs", LARGE, OVER_MEMORY],
  ["Event::RPC SERL", "copies of a hash", 8000, "maxWork"],
  ["Event::RPC CBOR", "an open list", LARGE, OVER_MEMORY],
  ["Event::RPC STOR", "a wide string", 150e6, OVER_MEMORY],
  ["Ext.Direct", "objects with an index", 4e6, "taken"],
])("%s outlives %s, in %i bytes", async (name, input, size, outcome) => {
  const target = TARGETS[name];
  const server = await startTarget(target);
  onTestFinished(server.stop);
  const { errors, replies } = await server.send(target.inputs[input](size));
  expect([...errors, replies].join("\n")).toMatch(outcome);
  expect((await server.send("")).replies).toMatch("the end");
});
