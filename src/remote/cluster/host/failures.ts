import { RemoteError } from "../../wire/errors.js";
import { sendableMessageOf } from "../../wire/user-code.js";
import { FAILURE, type Messages } from "../messages.js";

/** Keeps a failure well within the room that the protocol's own messages have. */
const MAX_TEXT_LENGTH = 2000;
/** Keeps the last resort under a kilobyte, which any NATS server carries. */
const SHORT_TEXT_LENGTH = 150;

function codeOf(error: unknown): string | number | null {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === "string" || typeof code === "number" ? code : null;
}

/** Of what was thrown, only the message, a simple code and a `RemoteError`'s data travel. */
export function writeFailure(messages: Messages, error: unknown, code?: string): Uint8Array {
  try {
    const body: unknown[] = [sendableMessageOf(error, MAX_TEXT_LENGTH), code ?? codeOf(error)];
    if (error instanceof RemoteError && error.data !== undefined) body.push(error.data);
    return messages.write(FAILURE, body);
  } catch (problem) {
    const [text, reason] = [error, problem].map((part) =>
      sendableMessageOf(part, SHORT_TEXT_LENGTH),
    );
    return messages.write(FAILURE, [
      `${text} (its details cannot be sent: ${reason})`,
      code ?? null,
    ]);
  }
}
