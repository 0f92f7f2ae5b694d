// Standard input and output, this process's or a child's, as the one stream that a channel takes.

import type { Duplex, Readable, Writable } from "node:stream";
import { ConnectionError } from "../../wire/errors.js";

let isTaken = false;

/** Unlike `Duplex.from`, it reads to the end of `input` when `output` fails or closes first. */
export function joinStreams(
  streams: { Duplex: typeof Duplex },
  input: Readable,
  output: Writable,
): Duplex {
  const joined = new streams.Duplex({
    read: () => input.resume(),
    // A peer that has stopped reading may still have answers under way.
    write: (chunk, _encoding, done) => output.write(chunk, () => done()),
    final: (done) => (output.writable ? output.end(() => done()) : done()),
    destroy(error, done) {
      input.destroy();
      output.destroy();
      done(error);
    },
  });
  input.on("data", (chunk) => joined.push(chunk) || input.pause());
  input.on("end", () => joined.push(null));
  input.on("error", (error) => joined.destroy(error));
  output.on("error", () => {});
  if (input.readableEnded) joined.push(null);
  return joined;
}

export async function ownStdio(): Promise<Duplex> {
  if (isTaken) throw new ConnectionError("stdio:// can be used once in a process");
  isTaken = true;
  const joined = joinStreams(await import("node:stream"), process.stdin, process.stdout);
  // Nobody is left to read the answers.
  process.stdout.on("error", (error) => joined.destroy(error));
  return joined;
}
