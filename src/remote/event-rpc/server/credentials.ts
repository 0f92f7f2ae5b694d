import { createHash, timingSafeEqual } from "node:crypto";
import { wrongValue } from "../../../common/arguments.js";
import { type Check, recordOf } from "../options.js";

export type CredentialCheck = (user: string, pass: string) => boolean | Promise<boolean>;

/** What crypt(3) gives for a bad salt, whatever the password. */
const FAILED_CRYPT = /^(?:\*[01])?$/;

export const checkPasswords: Check = recordOf((hash, name) => {
  // The value stays out of this message: it may be a secret.
  if (typeof hash !== "string") throw new TypeError(`${name} must be a string from crypt()`);
  if (FAILED_CRYPT.test(hash)) throw wrongValue(name, "a hash that depends on a password", hash);
});

const digest = (text: string) => createHash("sha256").update(text, "utf16le").digest();

/** Does the same work for an unknown user, and for a hash of any length. */
export function passwordCheck(passwords: Readonly<Record<string, string>>): CredentialCheck {
  const digests = new Map(Object.entries(passwords).map(([user, hash]) => [user, digest(hash)]));
  const nobody = digest("");
  return (user, pass) => {
    const expected = digests.get(user);
    const matches = timingSafeEqual(digest(pass), expected ?? nobody);
    return matches && expected !== undefined;
  };
}
