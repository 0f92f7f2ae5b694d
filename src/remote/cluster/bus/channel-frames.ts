// What the ends of a channel bus post to one another. docs/rpc/cluster.md lists the same.

export const CHANNEL_VERSION = 1;

export type Frame =
  /** A new end asks the others what they serve. */
  | { kind: "hello" }
  | { kind: "serve"; subject: string; key: number }
  | { kind: "cancel"; key: number }
  /** The sender holds the Web Lock named after it, for as long as it lives. */
  | { kind: "locked" }
  | { kind: "publish"; subject: string; bytes: Uint8Array; replyTo: string | undefined }
  | { kind: "request"; to: string; key: number; bytes: Uint8Array; replyTo: string }
  | { kind: "nobody"; subject: string };

export type SignedFrame = Frame & { evwasm: typeof CHANNEL_VERSION; from: string };

const isString = (value: unknown) => typeof value === "string";
const isNumber = (value: unknown) => typeof value === "number";
const isBytes = (value: unknown) => value instanceof Uint8Array;

/** Any script of the origin can post anything to a channel. */
export function isFrame(data: unknown): data is SignedFrame {
  const frame = data as Record<string, unknown> | null | undefined;
  if (frame?.evwasm !== CHANNEL_VERSION || !isString(frame.from)) return false;
  const { subject, key, bytes, replyTo } = frame;
  switch (frame.kind) {
    case "hello":
    case "locked":
      return true;
    case "serve":
      return isString(subject) && isNumber(key);
    case "cancel":
      return isNumber(key);
    case "publish":
      return isString(subject) && isBytes(bytes) && (replyTo === undefined || isString(replyTo));
    case "request":
      return isString(frame.to) && isNumber(key) && isBytes(bytes) && isString(replyTo);
    case "nobody":
      return isString(subject);
    default:
      return false;
  }
}
