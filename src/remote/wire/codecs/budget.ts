// What one received message may cost. Every decoder pays here for what it builds, so a message is
// refused before it has taken more than its share of time or memory. The counts depend on the
// message alone, and never on a clock or on the collector.

import { tooCostly, tooManyObjects, tooMuchMemory, tooRepetitive } from "./limit-errors.js";
import type { Price } from "./prices.js";

export interface BudgetLimits {
  readonly maxObjects: number;
  readonly maxRepeatedBytes: number;
  readonly maxMemoryBytes: number;
  /** For each MiB of the message. A smaller one counts as one MiB. */
  readonly maxWork: number;
}

const MIB = 2 ** 20;

export const DEFAULT_MAX_WORK = 80 * MIB;
/** Arrays and objects that this pays for are within what V8 can hold at all. */
const HIGHEST_DEFAULT_MEMORY = 1024 * MIB;

let defaultMemory: number | undefined;

/** Undefined where the runtime does not tell. */
function heapLimit(): number | undefined {
  try {
    return globalThis.process.getBuiltinModule("v8").getHeapStatistics().heap_size_limit;
  } catch {
    return undefined;
  }
}

/** The other half of the heap is for the program, and for the answer. */
export function defaultMaxMemoryBytes(): number {
  defaultMemory ??= Math.min(Math.floor((heapLimit() || Infinity) / 2), HIGHEST_DEFAULT_MEMORY);
  return defaultMemory;
}

export class Budget {
  readonly #limits: BudgetLimits;
  readonly #messageBytes: number;
  #work = 0;
  #memory = 0;
  #objects = 0;
  #repeatedBytes = 0;

  constructor(limits: BudgetLimits, messageBytes: number) {
    this.#limits = limits;
    this.#messageBytes = messageBytes;
  }

  /** Throws a `ProtocolError` once the message has cost too much. */
  spend(price: Price, count = 1): void {
    const { maxWork, maxMemoryBytes } = this.#limits;
    this.#work += price.work * count;
    this.#memory += price.memory * count;
    if (this.#memory > maxMemoryBytes) throw tooMuchMemory(maxMemoryBytes);
    if (this.#work > maxWork && this.#work > (maxWork * this.#messageBytes) / MIB) {
      throw tooCostly(maxWork);
    }
  }

  /** For what also counts against `maxObjects`. */
  spendOnObject(price: Price): void {
    const { maxObjects } = this.#limits;
    if (++this.#objects > maxObjects) throw tooManyObjects(maxObjects);
    this.spend(price);
  }

  spendOnRepeat(bytes: number): void {
    const { maxRepeatedBytes } = this.#limits;
    this.#repeatedBytes += bytes;
    if (this.#repeatedBytes > maxRepeatedBytes) throw tooRepetitive(maxRepeatedBytes);
  }

  hasMemoryFor(bytes: number): boolean {
    return this.#memory + bytes <= this.#limits.maxMemoryBytes;
  }
}
