import { runtimeTimers } from "../common/runtime-timers.js";
import { Inbox } from "./inbox.js";
import { type Adapter, closedForWriting, type Link } from "./pollable.js";

interface ReadingHalf extends Pick<Adapter<unknown, unknown>, "inlet"> {
  /** Drops all data from now on, and cancels the stream once `written` has resolved. */
  close(written: Promise<void> | undefined): Promise<void>;
}

interface WritingHalf extends Pick<Adapter<unknown, unknown>, "outlet"> {
  /** Resolves once what was written has gone out, or has failed to. */
  close(): Promise<void>;
}

// A web stream cannot be asked whether it has data, so one chunk is read ahead.
function readingHalf(stream: ReadableStream, link: Link): ReadingHalf {
  const reader = stream.getReader();
  const inbox = new Inbox<unknown>();
  let discards = false;

  function onResult({ done, value }: ReadableStreamReadResult<unknown>): void {
    if (done) {
      link.ended();
    } else if (discards) {
      // An endless source would starve the runtime if only promises lay between its chunks.
      runtimeTimers().setTimeout(readAhead);
    } else {
      inbox.add(value);
      link.changed();
    }
  }
  function readAhead(): void {
    reader.read().then(onResult, link.failed);
  }
  readAhead();

  function take(): unknown {
    readAhead();
    return inbox.take();
  }

  // The halves of a pair share one connection or transform. Cancelling at once would abort the
  // writes, and merely not reading could block them.
  async function close(written: Promise<void> | undefined): Promise<void> {
    discards = true;
    if (written && inbox.hasData()) take();
    await written;
    // Whoever writes to the other end gets this reason as an error.
    await reader.cancel(closedForWriting()).catch(link.failed);
  }
  return { inlet: { hasData: () => inbox.hasData(), take }, close };
}

function writingHalf(stream: WritableStream, link: Link, failed: Link["failed"]): WritingHalf {
  const writer = stream.getWriter();
  let unfinished = 0;
  writer.closed.then(link.finished, failed);

  function put(chunk: unknown): void {
    unfinished++;
    writer.write(chunk).then(() => {
      unfinished--;
      link.changed();
    }, failed);
  }
  // A stream with a high-water mark of 0 never asks for data, so it gets one chunk at a time.
  const hasRoom = () => unfinished === 0 || (writer.desiredSize ?? 0) > 0;
  return { outlet: { hasRoom, put }, close: () => writer.close().catch(failed) };
}

export function adaptWebStreams(
  readable: ReadableStream | undefined,
  writable: WritableStream | undefined,
  link: Link,
): Adapter<unknown, unknown> {
  if (readable?.locked || writable?.locked) throw new TypeError("pollable: the stream is locked");
  const reading = readable && readingHalf(readable, link);
  // The readable half of a pair may still hold data, and reports its own end or error.
  const writing =
    writable && writingHalf(writable, link, reading ? link.writingFailed : link.failed);
  return {
    inlet: reading?.inlet,
    outlet: writing?.outlet,
    close() {
      const written = writing?.close();
      reading?.close(written);
    },
  };
}
