import { wrongType } from "./arguments.js";

/** The bytes of any view, without a copy. `name` is for the error. */
export function toBytes(view: ArrayBufferView, name: string): Uint8Array {
  if (view instanceof Uint8Array) return view;
  if (!ArrayBuffer.isView(view)) throw wrongType(name, "a typed array or a DataView", view);
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}
