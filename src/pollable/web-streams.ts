import { Inbox } from "./inbox.js";
import type { Adapter, Link } from "./pollable.js";

type Half<Key extends "inlet" | "outlet"> = Pick<Adapter<unknown, unknown>, Key | "close">;

// A web stream cannot be asked whether it has data, so one chunk is read ahead.
function readingHalf(stream: ReadableStream, link: Link): Half<"inlet"> {
  const reader = stream.getReader();
  const inbox = new Inbox<unknown>();
  function readAhead(): void {
    reader.read().then(({ done, value }) => {
      if (!done) inbox.add(value);
      if (done) link.ended();
      else link.changed();
    }, link.failed);
  }
  readAhead();

  function take(): unknown {
    readAhead();
    return inbox.take();
  }
  return {
    inlet: { hasData: () => inbox.hasData(), take },
    close: () => reader.cancel().catch(link.failed),
  };
}

function writingHalf(stream: WritableStream, link: Link): Half<"outlet"> {
  const writer = stream.getWriter();
  let unfinished = 0;
  writer.closed.then(link.finished, link.failed);

  function put(chunk: unknown): void {
    unfinished++;
    writer.write(chunk).then(() => {
      unfinished--;
      link.changed();
    }, link.failed);
  }
  // A stream with a high-water mark of 0 never asks for data, so it gets one chunk at a time.
  const hasRoom = () => unfinished === 0 || (writer.desiredSize ?? 0) > 0;
  return { outlet: { hasRoom, put }, close: () => writer.close().catch(link.failed) };
}

export function adaptWebStreams(
  readable: ReadableStream | undefined,
  writable: WritableStream | undefined,
  link: Link,
): Adapter<unknown, unknown> {
  if (readable?.locked || writable?.locked) throw new TypeError("pollable: the stream is locked");
  const reading = readable && readingHalf(readable, link);
  const writing = writable && writingHalf(writable, link);
  return {
    inlet: reading?.inlet,
    outlet: writing?.outlet,
    close() {
      writing?.close();
      reading?.close();
    },
  };
}
