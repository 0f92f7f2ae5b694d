import type { Duplex, Readable, Writable } from "node:stream";
import { type Adapter, closedForWriting, type Link } from "./pollable.js";

type Stream = Partial<Readable & Writable> & Pick<Readable, "on" | "destroy">;

// Data stays in the stream's own buffer until it is read, so its back-pressure works as ever.
function inletOf(stream: Readable, link: Link): Adapter<unknown, unknown>["inlet"] {
  stream.on("readable", () => {
    // With nothing buffered this means the end, which a stream announces only after a read.
    if (stream.readableLength === 0) stream.read(0);
    link.changed();
  });
  stream.on("end", link.ended);
  if (stream.readableEnded) link.ended();

  // A stream announces more data only once a read has found nothing. One that produces at once
  // answers that read with a chunk, which waits here.
  let ahead: unknown = null;
  function take(): unknown {
    const chunk: unknown = ahead === null ? stream.read() : ahead;
    ahead = stream.readableLength === 0 ? stream.read() : null;
    return chunk;
  }
  return { hasData: () => ahead !== null || stream.readableLength > 0, take };
}

function outletOf(stream: Writable, link: Link): Adapter<unknown, unknown>["outlet"] {
  stream.on("drain", link.changed);
  stream.on("finish", link.finished);
  if (stream.writableEnded) link.finished();
  return {
    hasRoom: () => !stream.writableNeedDrain && !stream.writableEnded && !stream.destroyed,
    put(chunk) {
      if (stream.writableEnded || stream.destroyed) throw stream.errored ?? closedForWriting();
      stream.write(chunk);
    },
  };
}

// What is written may be stuck behind what is unread, as in a transform or with a peer that echoes.
function endAndDestroy(stream: Duplex): void {
  function discard(): void {
    while (stream.readableLength > 0) stream.read();
  }
  stream.on("readable", discard);
  stream.end(() => stream.destroy());
  discard();
}

export function adaptNodeStream(source: object, link: Link): Adapter<unknown, unknown> {
  const stream = source as Stream;
  function onClose(): void {
    if (stream.errored) link.failed(stream.errored);
    link.ended();
    link.finished();
  }
  stream.on("error", link.failed);
  stream.on("close", onClose);
  if (stream.destroyed || stream.errored) onClose();

  return {
    inlet: stream.read ? inletOf(source as Readable, link) : undefined,
    outlet: stream.write ? outletOf(source as Writable, link) : undefined,
    close() {
      // A stream that only writes cleans up by itself. Destroying an HTTP request loses its response.
      if (!stream.read) stream.end?.();
      else if (stream.end && !stream.writableFinished) endAndDestroy(source as Duplex);
      else stream.destroy();
    },
  };
}
