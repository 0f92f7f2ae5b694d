// Runs in a browser and in workerd, as a bundle.

import { ALL_FORMATS, Blessed, nestedArrays, roundTrip } from "./codecs.js";

const HIGHEST_MAX_DEPTH = 512;

export const TEXTS = ["\ufeffé€😀", "long é ".repeat(2000), "long ".repeat(2000)];
/** Windows-1252, which the web calls Latin-1, differs from it at 0x80 to 0x9f. */
export const BYTES = Array.from({ length: 256 }, (_, byte) => byte);

function countLevels(value) {
  let levels = 0;
  for (let rest = value; rest; rest = (rest.value ?? rest)[0]) levels++;
  return levels;
}

/** The most stack that a message can take: every level is blessed, where that is no level itself. */
function deepestValue(format) {
  if (format !== "SERL" && format !== "STOR") return nestedArrays(HIGHEST_MAX_DEPTH);
  let value = null;
  for (let level = 0; level < HIGHEST_MAX_DEPTH; level++) value = new Blessed("A", [value]);
  return value;
}

export function selfCheck() {
  return ALL_FORMATS.map(({ format, create }) => {
    const codec = create({ maxDepth: HIGHEST_MAX_DEPTH });
    const levels = countLevels(roundTrip(codec, deepestValue(format)));
    const [bytes, integer] = roundTrip(codec, [Uint8Array.from(BYTES), 2n ** 63n]);
    return {
      levels,
      texts: roundTrip(codec, TEXTS),
      bytes: Array.from(bytes, (unit) => (typeof unit === "string" ? unit.charCodeAt(0) : unit)),
      integer: `${typeof integer} ${integer}`,
    };
  });
}
