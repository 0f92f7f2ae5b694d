import desCrypt from "unix-crypt-td-js";
import { checkString, wrongValue } from "../../common/arguments.js";

/** What Linux's crypt(3) takes as a DES salt. For anything else it gives "*0". */
const VALID_SALT = /^[./0-9A-Za-z]{2}(?:(?![!*:;\\])[\x21-\x7e])*$/;
const SALT_LENGTH = 2;
const HASH_LENGTH = 13;
const BLOCK_BYTES = 8;
const MAX_BLOCKS = 16;

/**
 * The hash that `Event::RPC->crypt(user, password)` gives on Linux, for `authPass` and
 * `authPasswords`. Only the first 8 bytes of the password's UTF-8 count, or the first 128 if the
 * user's name has 14 characters or more.
 *
 * Throws a `RangeError` for a name that is no valid salt, where Perl's result ignores the password.
 */
export function crypt(user: string, password: string): string {
  checkString(user, "crypt: user");
  checkString(password, "crypt: password");
  if (!VALID_SALT.test(user)) {
    const salt = "a crypt(3) salt (two of A-Z a-z 0-9 . / and then ASCII without space ! * : ; \\)";
    throw wrongValue("crypt: user", salt, user);
  }
  const [beforeNul] = password.split("\0", 1);
  const bytes = [...new TextEncoder().encode(beforeNul)];

  // A salt longer than a hash selects "bigcrypt", where each block salts the next.
  const blocks = user.length > HASH_LENGTH ? MAX_BLOCKS : 1;
  const end = Math.min(Math.max(bytes.length, 1), blocks * BLOCK_BYTES);
  let salt = user.slice(0, SALT_LENGTH);
  let hash = salt;
  for (let start = 0; start < end; start += BLOCK_BYTES) {
    const block = desCrypt(bytes.slice(start, start + BLOCK_BYTES), salt).slice(SALT_LENGTH);
    hash += block;
    salt = block.slice(0, SALT_LENGTH);
  }
  return hash;
}
