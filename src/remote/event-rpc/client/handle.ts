import { wrongType } from "../../../common/arguments.js";
import { toLocalText } from "../../wire/proxy-names.js";
import type { Receipt } from "./receipts.js";

/** The base class of remote objects. Its only string key is a reserved name, so no method is hidden. */
export class Handle {
  readonly #receipt: Receipt;

  constructor(receipt: Receipt) {
    this.#receipt = receipt;
    receipt.receipts.watch(this, receipt);
  }

  /** `name` is for the error, as in "release: object". */
  static receiptOf(value: unknown, name: string): Receipt {
    if (value instanceof Handle) return value.#receipt;
    throw wrongType(name, "a remote object", value);
  }

  [Symbol.toPrimitive](): string {
    return toLocalText.call(this);
  }

  /** The inherited one would call a remote `toString`. */
  toLocaleString(): string {
    return toLocalText.call(this);
  }

  [Symbol.dispose](): void {
    void this[Symbol.asyncDispose]();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#receipt.receipts.release(this.#receipt);
  }
}

/** For a codec's `replace`, which sees only those that are not arguments themselves. */
export function refuseNestedObjects(value: unknown): unknown {
  if (!(value instanceof Handle)) return value;
  throw new TypeError(
    "a remote object must be an argument of its own: the server does not look inside data for one",
  );
}
