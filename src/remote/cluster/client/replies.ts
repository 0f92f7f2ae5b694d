import { ConnectionError, ProtocolError, RemoteError, type RpcError } from "../../wire/errors.js";
import {
  BUSY,
  FAILURE,
  LEAVING,
  type Messages,
  RESULT,
  senderOf,
  typeOf,
  unexpected,
} from "../messages.js";

/** One host's answer to a broadcast or to an asynchronous call. A failure has an `error`. */
export type Reply<Result = unknown> =
  | {
      /** What the method returned. */
      message: Result;
      /** The id of the host that was called. */
      senderId: number;
      /** Absent, since the call succeeded. */
      error?: undefined;
    }
  | {
      /** Absent, since the call failed. */
      message?: undefined;
      /** The id of the host that was called. */
      senderId: number;
      /** Why it failed: a `RemoteError` if the method threw. */
      error: RpcError;
    };

/** @internal */
export function hostIsBusy(who: string): RemoteError {
  const text = `${who} is running as many calls as it may (maxCalls), and the call has not run`;
  return new RemoteError(text, { code: "busy" });
}

/** @internal */
export function hostIsLeaving(hostId: number): ConnectionError {
  return new ConnectionError(`host ${hostId} takes no calls, and the call has not run`);
}

/** @internal The error in a FAILURE. Throws a `ProtocolError` if it is malformed. */
export function readFailure(messages: Messages, bytes: Uint8Array): RemoteError {
  const [text, code = null, data] = messages.readNamed(bytes, "a failure's message");
  if (code !== null && typeof code !== "string" && typeof code !== "number") {
    throw new ProtocolError("a failure's code is neither a string nor a number");
  }
  return new RemoteError(text, { code: code ?? undefined, data });
}

/** @internal A host's answer to a broadcast. Without a sound header, it is nobody's answer. */
export function readReply(messages: Messages, bytes: Uint8Array): Reply | undefined {
  let senderId: number | undefined;
  try {
    const type = typeOf(bytes);
    senderId = senderOf(bytes);
    if (type === RESULT) return { message: messages.read(bytes)[0], senderId };
    if (type === FAILURE) return { error: readFailure(messages, bytes), senderId };
    if (type === LEAVING) return { error: hostIsLeaving(senderId), senderId };
    return { error: type === BUSY ? hostIsBusy(`host ${senderId}`) : unexpected(type), senderId };
  } catch (error) {
    return senderId === undefined ? undefined : { error: error as ProtocolError, senderId };
  }
}
