// The arrays and objects that encoders walk and decoders build.

export type Fields = Record<string, unknown>;

export const HIGHEST_INDEX = 2 ** 32 - 2;

/** As in "Map" or "Promise". It is "Object" for an instance of an ordinary class. */
export function builtInKind(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

export function isPlainObject(value: unknown): value is Fields {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** Gives `fields` an own property, whatever the key. */
export function setField(fields: Fields, key: string, value: unknown): void {
  if (key === "__proto__") {
    const property = { value, writable: true, enumerable: true, configurable: true };
    Object.defineProperty(fields, key, property);
    return;
  }
  const first = key.charCodeAt(0);
  if (first <= 0x39 && first > 0x30 && key.length > 1 && key.length < 5) keepSparse(fields);
  fields[key] = value;
}

/**
 * For the key "1000", V8 would allocate a slot for every lower index too: 12 kB for six bytes of
 * input. An object that has once had a huge index stores only the indexes that it has.
 */
function keepSparse(fields: Fields): void {
  if (HIGHEST_INDEX in fields) return;
  fields[HIGHEST_INDEX] = null;
  delete fields[HIGHEST_INDEX];
}

export function hasToJson(value: unknown): value is { toJSON(): unknown } {
  return typeof (value as Fields).toJSON === "function";
}
