import type { Blessed } from "../blessed.js";
import type { Fields } from "../containers.js";
import { Encoder } from "../encoder.js";
import { referenceKind } from "../frozen.js";
import * as Storable from "./format.js";
import { parseBigInteger, type TypedScalar, typedScalarText } from "./scalars.js";

export class StorableEncoder extends Encoder {
  /** Whether the next container is reached already: by a blessing, or by being the message. */
  #hasReference = true;

  override encode(value: unknown): Uint8Array {
    this.output.byte((Storable.MAJOR_VERSION << 1) | Storable.NETWORK_ORDER);
    this.output.byte(Storable.MINOR_VERSION);
    return super.encode(value);
  }

  protected writeNothing(): void {
    this.output.byte(Storable.UNDEF);
  }

  protected writeBoolean(value: boolean): void {
    this.#writeTypedScalar(value);
  }

  protected writeNumber(value: number): void {
    if (!Object.is(value | 0, value)) {
      this.#writeTypedScalar(value);
    } else if (value >= -Storable.SMALL_INTEGER_BIAS && value < Storable.SMALL_INTEGER_BIAS) {
      this.output.byte(Storable.SMALL_INTEGER);
      this.output.byte(value + Storable.SMALL_INTEGER_BIAS);
    } else {
      this.output.byte(Storable.INTEGER_32);
      this.output.uint32(value);
    }
  }

  protected writeBigInt(value: bigint): void {
    this.checkPerlInteger(value);
    if (Number.isSafeInteger(Number(value))) this.writeNumber(Number(value));
    else this.#writeTypedScalar(value);
  }

  protected writeString(value: string): void {
    const byteLength = this.utf8Length(value);
    // Marked as text, a string of digits is not taken for an integer on its way back.
    if (this.goesAsBytes(value, byteLength) && parseBigInteger(value) === undefined) {
      this.#writeLength(Storable.BYTES, Storable.LONG_BYTES, byteLength);
    } else {
      this.#writeLength(Storable.TEXT, Storable.LONG_TEXT, byteLength);
    }
    this.output.utf8(value, byteLength);
  }

  protected writeBytes(value: Uint8Array): void {
    this.#writeLength(Storable.BYTES, Storable.LONG_BYTES, value.length);
    this.output.bytes(value);
  }

  protected writeArray(items: readonly unknown[]): void {
    const count = items.length;
    this.#writeReference();
    this.output.byte(Storable.ARRAY);
    this.output.uint32(count);
    for (let i = 0; i < count; i++) this.writeChild(i, items[i]);
  }

  protected writeFields(fields: Fields): void {
    const { output } = this;
    const keys = Object.keys(fields);
    const isFlagged = keys.some((key) => this.utf8Length(key) !== key.length);
    this.#writeReference();
    output.byte(isFlagged ? Storable.FLAGGED_HASH : Storable.HASH);
    if (isFlagged) output.byte(0);
    output.uint32(keys.length);
    for (const key of keys) {
      this.writeChild(key, fields[key]);
      const byteLength = isFlagged ? this.utf8Length(key) : key.length;
      if (isFlagged) output.byte(byteLength === key.length ? 0 : Storable.KEY_IS_UTF8);
      output.uint32(byteLength);
      output.utf8(key, byteLength);
    }
  }

  protected writeBlessed(blessed: Blessed): void {
    const { output } = this;
    const byteLength = this.utf8Length(blessed.className);
    this.#writeReference();
    output.byte(Storable.BLESS);
    output.byte(Math.min(byteLength, Storable.WIDE_CLASS_FIELD));
    if (byteLength >= Storable.WIDE_CLASS_FIELD) output.uint32(byteLength);
    output.utf8(blessed.className, byteLength);

    this.#hasReference = referenceKind(blessed.value) !== "SCALAR";
    this.writeReferent(blessed);
  }

  #writeReference(): void {
    if (!this.#hasReference) this.output.byte(Storable.REFERENCE);
    this.#hasReference = false;
  }

  #writeLength(shortOpcode: number, longOpcode: number, length: number): void {
    if (length <= Storable.MAX_SHORT_LENGTH) {
      this.output.byte(shortOpcode);
      this.output.byte(length);
    } else {
      this.output.byte(longOpcode);
      this.output.uint32(length);
    }
  }

  #writeTypedScalar(value: TypedScalar): void {
    const text = typedScalarText(value);
    this.output.byte(Storable.LONG_BYTES);
    this.output.uint32(text.length);
    this.output.ascii(text);
  }
}
