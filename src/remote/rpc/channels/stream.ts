// A socket, or any other duplex stream of Node's.

import type { Duplex } from "node:stream";
import { ByteStream } from "../../wire/byte-stream.js";
import { ContentLengthReader, withContentLength } from "../../wire/content-length.js";
import { ProtocolError } from "../../wire/errors.js";
import { encodeFrame, FrameReader } from "../../wire/frames.js";
import { LineReader } from "../../wire/lines.js";
import type { Channel, ChannelContext, ChannelEvents, Framing, Payload } from "./channel.js";

const LINE_FEED = Uint8Array.of(0x0a);

type Reader = LineReader | ContentLengthReader | FrameReader;

function makeReader(framing: Framing, maxBytes: number): Reader {
  if (framing === "lines") return new LineReader(maxBytes);
  if (framing === "content-length") return new ContentLengthReader(maxBytes);
  return new FrameReader(maxBytes, framing);
}

function frame(payload: Payload, framing: Framing): Payload {
  if (framing === "lines") return `${payload}\n`;
  if (framing === "content-length") return withContentLength(payload as string);
  return encodeFrame(payload as Uint8Array, framing);
}

export class StreamChannel implements Channel {
  readonly #stream: ByteStream;
  readonly #events: ChannelEvents;
  readonly #framing: Framing;
  /** Dropped, with all that it holds, once the input no longer matters. */
  #reader: Reader | undefined;
  readonly #isClient: boolean;
  #isFresh = true;
  #faulted = false;

  constructor(duplex: Duplex, { role, framing, settings }: ChannelContext, events: ChannelEvents) {
    this.#events = events;
    this.#isClient = role === "client";
    this.#framing = framing;
    this.#reader = makeReader(framing, settings.maxMessageBytes);
    this.#stream = new ByteStream(duplex, {
      data: (chunk) => this.#read(chunk),
      nextFrame: () => this.#deliverNext(),
      drain: () => events.drain(),
      end: () => this.#onEnd(),
      close: (error) => {
        this.#reader = undefined;
        events.close(error);
      },
    });
  }

  get congested(): boolean {
    return this.#stream.congested;
  }

  get unsentBytes(): number {
    return this.#stream.unsentBytes;
  }

  send(payload: Payload, isAlone?: boolean): void {
    const data = frame(payload, this.#framing);
    if (isAlone) this.#stream.writeNow(data);
    else this.#stream.write(data);
  }

  pause(): void {
    this.#stream.pause();
  }

  resume(): void {
    this.#stream.resume();
  }

  end(lingers = false): void {
    this.#reader = undefined;
    // A peer whose message was too large is probably still sending it.
    if (lingers || this.#faulted) this.#stream.endAndLinger();
    else this.#stream.end();
  }

  destroy(): void {
    this.#reader = undefined;
    this.#stream.destroy();
  }

  #read(chunk: Uint8Array): void {
    if (this.#isFresh) this.#checkStart(chunk);
    this.#reader?.push(chunk);
  }

  #deliverNext(): boolean {
    const payload = this.#next();
    if (payload !== undefined) this.#events.message(payload);
    return payload !== undefined;
  }

  /** A frame has no line feed to end it, so both sides would wait for ever. */
  #checkStart(chunk: Uint8Array): void {
    this.#isFresh = false;
    if (this.#framing !== "lines") return;
    if (chunk[0] === 0) {
      this.#fault(
        new ProtocolError('expected JSON text, got binary data: check the peer\'s "wire"'),
      );
    } else if (/^content-/i.test(String.fromCharCode(...chunk.subarray(0, 8)))) {
      this.#fault(new ProtocolError('expected a line of JSON, got a header: check "framing"'));
    }
  }

  #next(): Payload | undefined {
    try {
      return this.#reader?.next();
    } catch (error) {
      this.#fault(error as Error);
      return undefined;
    }
  }

  #fault(error: Error): void {
    this.#reader = undefined;
    this.#faulted = true;
    this.#events.fault(error);
  }

  #onEnd(): void {
    const reader = this.#reader;
    if (reader?.bufferedBytes) {
      if (this.#isClient) this.#offerLastLine(reader);
      else if (this.#framing !== "lines")
        this.#fault(new ProtocolError("the connection ended in mid-frame"));
      else {
        this.#read(LINE_FEED);
        this.#deliverNext();
      }
    }
    this.#events.end();
  }

  /** A server that dies in mid-answer has broken no rule: its calls fail as at any other end. */
  #offerLastLine(reader: Reader): void {
    if (!(reader instanceof LineReader)) return;
    let line: string;
    try {
      reader.push(LINE_FEED);
      line = reader.next() as string;
    } catch {
      // It was cut inside a character.
      return;
    }
    this.#events.message(line, true);
  }
}
