// Logging, comparing, serialising or awaiting a proxy must send nothing. All of those call methods
// by name, so these names are never remote on a proxy. A call that takes the name as a string still
// reaches them.

const CONVERSIONS = ["toString", "valueOf"] as const;

const OTHER_HOOKS = [
  "then",
  "toJSON",
  "toLocaleString",
  "hasOwnProperty",
  "isPrototypeOf",
  "propertyIsEnumerable",
  // Jest's and Jasmine's comparisons.
  "asymmetricMatch",
] as const;

export type LocalName = (typeof CONVERSIONS | typeof OTHER_HOOKS)[number];

/** The names that stay local even if the peer declares such a method. */
export type ReservedName = (typeof OTHER_HOOKS)[number];

const LOCAL_NAMES: ReadonlySet<string> = new Set([...CONVERSIONS, ...OTHER_HOOKS]);
const RESERVED_NAMES: ReadonlySet<string> = new Set(OTHER_HOOKS);

/** For a proxy that takes any name for a method. For these it gives `Object.prototype[name]`. */
export function isLocalName(name: string): name is LocalName {
  return LOCAL_NAMES.has(name);
}

/**
 * For a proxy that has only the methods that its peer declares. It may keep a remote `toString` or
 * `valueOf`, because with `toLocalText` as its `Symbol.toPrimitive` no conversion calls them.
 */
export function isReservedName(name: string): name is ReservedName {
  return RESERVED_NAMES.has(name);
}

export function toLocalText(this: object): string {
  return Object.prototype.toString.call(this);
}
