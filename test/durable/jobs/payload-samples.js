// Payloads for the tests on Node and on workerd.

export function richPayload() {
  const date = new Date(1_800_000_000_000);
  const payload = {
    plain: [undefined, null, true, -0, Number.NaN, 2n ** 70n, "é", "語\ud800"],
    sparse: Object.assign(new Array(5), { 3: "x", label: "y" }),
    parsed: JSON.parse('{ "__proto__": 1 }'),
    date,
    pattern: /a+/giu,
    map: new Map([["date", date]]),
    set: new Set([1, { two: 2 }]),
    binary: [new Float64Array([0.5]), new DataView(new ArrayBuffer(2)), new ArrayBuffer(3)],
  };
  return Object.assign(payload, { self: payload });
}

const times = (length, make) => Array.from({ length }, (_, index) => make(index));

/** Each makes a payload that grows with `size`. */
export const FILLERS = {
  "Latin-1 text": (size) => "é".repeat(size),
  "wide text": (size) => "語".repeat(size),
  "Latin-1 text cut from wide text": (size) => `語${"x".repeat(size)}`.slice(1),
  bytes: (size) => new Uint8Array(size),
  "a bigint": (size) => 256n ** BigInt(size),
  fractions: (size) => times(size, (index) => index + 0.5),
  dates: (size) => times(size, (index) => new Date(index)),
  "small views": (size) => times(size, () => new Uint8Array(1)),
  keys: (size) => Object.fromEntries(times(size, (index) => [`語${index}`, 0.5])),
  "map entries": (size) => new Map(times(size, (index) => [index + 0.5, 0.5])),
};

/** Bisects, so the last call of `schedule` that succeeds has the size that is returned. */
export async function largestThatFits(schedule) {
  let [fits, tooLarge] = [0, 1];
  async function attempt(size) {
    try {
      await schedule(size);
      return true;
    } catch (error) {
      if (error.message.startsWith("schedule: payload is too large")) return false;
      throw error;
    }
  }
  while (await attempt(tooLarge)) [fits, tooLarge] = [tooLarge, tooLarge * 2];
  while (tooLarge - fits > 1) {
    const size = (fits + tooLarge) >>> 1;
    if (await attempt(size)) fits = size;
    else tooLarge = size;
  }
  return fits;
}

/** Text that tells these samples from any damaged copy, for where there is no deep comparison. */
export function toText(payload) {
  const seen = new Map();
  function describe(value) {
    if (typeof value !== "object" || value === null) return `${typeof value} ${value}`;
    if (seen.has(value)) return `object number ${seen.get(value)}`;
    seen.set(value, seen.size);
    const isCollection = value instanceof Map || value instanceof Set;
    const entries = isCollection ? [...value.entries()] : Object.entries(value);
    const whole = value instanceof Date || value instanceof RegExp ? value.valueOf() : "";
    return `${value.constructor.name} ${whole} ${value.byteLength} {${entries.flat().map(describe)}}`;
  }
  return describe(payload);
}
