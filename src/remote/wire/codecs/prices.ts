// What the parts of a message cost, as measured in V8 on a 64-bit machine. `work` is in steps of
// about a nanosecond, collections included, and `memory` in bytes of heap at the peak.
// `npm run bench -- messages` shows whether they still hold.

export interface Price {
  readonly work: number;
  readonly memory: number;
}

export const ARRAY: Price = { work: 150, memory: 48 };
/** An array is copied when it meets its first float, and again at its first other value. */
export const ITEM: Price = { work: 5, memory: 16 };
/** An array of unknown length starts with spare room, and is copied as it grows. */
export const GROWING_ARRAY: Price = { work: 200, memory: 136 };
export const GROWING_ITEM: Price = { work: 10, memory: 24 };

export const OBJECT: Price = { work: 170, memory: 56 };
/** On top of that, for one that is a hash table from the start. */
export const TABLE: Price = { work: 1100, memory: 160 };
/** In an object whose keys so far are those of an earlier one, in the same order. */
export const FIELD: Price = { work: 20, memory: 24 };
/** In an object that is the first with these keys, for which the engine makes a hidden class. */
export const NEW_SHAPE: Price = { work: 800, memory: 320 };
/** On top of that, where so many classes branch off that the engine searches long and keeps none. */
export const CROWDED_SHAPE: Price = { work: 900, memory: 0 };
/** In a later object with such keys, for which it may have to make the class again. */
export const UNSHARED_FIELD: Price = { work: 350, memory: 320 };
/** In an object with so many keys that it has become a hash table. */
export const TABLE_FIELD: Price = { work: 150, memory: 128 };
/** On top of that, where assignments have grown the table beyond the processor's cache. */
export const LARGE_TABLE_FIELD: Price = { work: 600, memory: 0 };
/** Becoming that table. It is charged for each field so far. */
export const MOVED_FIELD: Price = { work: 50, memory: 48 };
/** Keys that are array indexes have a store of their own in each object. */
export const FIRST_INDEX: Price = { work: 440, memory: 320 };
/** On top of that, where it is made by an assignment and not by `JSON.parse`. */
export const ASSIGNED_INDEXES: Price = { work: 1000, memory: 0 };
export const INDEX: Price = { work: 400, memory: 144 };

/** A number that is no small integer. */
export const BOXED_NUMBER: Price = { work: 20, memory: 16 };
export const BIGINT: Price = { work: 200, memory: 32 };
export const BIGINT_BYTE: Price = { work: 10, memory: 1 };
export const DATE: Price = { work: 300, memory: 112 };
export const STRING: Price = { work: 30, memory: 24 };
export const CHARACTER: Price = { work: 0, memory: 1 };
/** Of a date in text. */
export const PARSED_CHARACTER: Price = { work: 40, memory: 0 };
/** On top of `STRING`, for one that the runtime has to decode or that has to be joined. */
export const SLOW_STRING: Price = { work: 250, memory: 0 };
/** Its bytes are outside the heap, unless they are few. */
export const BINARY: Price = { work: 500, memory: 256 };
/** A `Set` or a `Map`. */
export const COLLECTION: Price = { work: 300, memory: 224 };
export const ENTRY: Price = { work: 80, memory: 80 };
/** Its text is joined from four pieces. */
export const REGEXP: Price = { work: 200, memory: 128 };
export const BLESSED: Price = { work: 200, memory: 64 };

/** Noting a value in a list or in a table, in case that a back reference asks for it. */
export const LISTED: Price = { work: 10, memory: 12 };
export const TRACKED: Price = { work: 250, memory: 96 };
/** Looking at one value, to learn what a back reference repeats. */
export const MEASURED: Price = { work: 30, memory: 0 };
export const MEASURED_CONTAINER: Price = { work: 200, memory: 0 };
/** Listing the keys of a hash table means sorting them. */
export const MEASURED_KEY: Price = { work: 1000, memory: 0 };

// These two cost far less than this. They are the ones that can grow with the square of a
// message's size, which no ordinary message has a use for, and so they are stopped early.

/** Each byte that Sereal's COPY has read again, unless it is a string's. */
export const REREAD_BYTE: Price = { work: 2000, memory: 0 };
/** Each earlier key that a new one has to be compared with, because their hashes collide. */
export const COLLISION: Price = { work: 50, memory: 0 };
/** The same, for each thousand characters of a long string. */
export const LONG_COLLISION: Price = { work: 100, memory: 0 };
