// What a session needs of a transport: whole messages, back-pressure and an end.

import type { Loop, Timer } from "evwasm";
import { queueMicrotask } from "../../../common/runtime-timers.js";
import type { FrameFormat } from "../../wire/frames.js";
import type { Settings, TextFraming } from "../options.js";

/** One message: text on the JSON wire, and bytes on the others. */
export type Payload = string | Uint8Array;

/** How messages are told apart on a byte stream. */
export type Framing = TextFraming | FrameFormat;

/** Why a server sends a client away: for what it sent, or for who it is. */
export type Refusal = "malformed" | "unwelcome";

/** The reply to one request over HTTP. */
export interface ReplyEvents {
  /** Throws if the message cannot be read, which ends the reply. */
  message(payload: Payload): void;
  /** Called once, and last. */
  done(error: Error | undefined): void;
}

/** None of these is called before `OpenChannel` has returned. */
export interface ChannelEvents {
  /** Its size has been checked. The last line of a stream `mayBeCut` if no line feed ended it. */
  message(payload: Payload, mayBeCut?: boolean): void;
  /** The peer sent something unreadable. The session closes the channel. */
  fault(error: Error): void;
  /** The channel is no longer congested. */
  drain(): void;
  /** The peer will send no more, but may still be reading. Over HTTP, it surely `awaitsAnswers`. */
  end(awaitsAnswers?: boolean): void;
  /** Called once, and last, when all that the channel held has been freed. */
  close(error: Error | undefined): void;
}

export interface Channel {
  /** Whether the peer is behind with reading. */
  readonly congested: boolean;
  readonly unsentBytes: number;
  /**
   * Always accepts, and never throws. A closed channel drops the message. Messages may be gathered
   * until the end of the turn, except for one that `isAlone`: no others are expected with it.
   */
  send(payload: Payload, isAlone?: boolean): void;
  /** Holds the peer back, where the transport can. Messages under way still arrive. */
  pause(): void;
  resume(): void;
  /**
   * Sends what is left, and then closes. That can wait on the peer for ever. With `lingers`, a byte
   * stream waits for the peer's end too: more input would reset it, and lose what is under way.
   */
  end(lingers?: boolean): void;
  /** Closes without the peer's help. */
  destroy(): void;

  // HTTP alone has these, since there each message gets one reply of its own.

  /** A client's way to send calls. Returns a function that breaks the request off. */
  post?(payload: Payload, events: ReplyEvents): () => void;
  /** A server has started a message that gets no answer. */
  acknowledge?(): void;
  /** A server's last words, in place of `send`. */
  refuse?(payload: Payload, refusal: Refusal): void;
}

export type OpenChannel = (events: ChannelEvents) => Channel;

export interface ChannelContext {
  readonly role: Settings["role"];
  readonly loop: Loop;
  readonly settings: Settings;
  readonly framing: Framing;
}

/** Roughly what a message costs to hold, so that a flood of empty ones counts too. */
export function weightOf(payload: Payload): number {
  return payload.length + 64;
}

/** A connection must be able to close even on a destroyed loop, which then gives no timer. */
export function timerOrNow(loop: Loop, seconds: number, expire: () => void): Timer | undefined {
  try {
    return loop.timer(seconds, 0, expire);
  } catch {
    queueMicrotask(expire);
    return undefined;
  }
}
