// The allocator that all loops share. It never traps: a request that cannot be met returns 0.
//
// Blocks are powers of two, aligned to the smallest size. Freed blocks are split on demand, and
// merged only when the memory cannot grow. Every free byte can serve as a chunk, so `hasRoom` is a
// promise of chunks.

export const CHUNK_BYTES: u32 = 512;

/** Kept back from callers, so that the timers they already hold can still be sorted and fired. */
export const CALLER_RESERVE: u32 = 1 << 20;

/** Kept back from that sorting and firing, so that other events can still be queued. */
export const EXPIRY_RESERVE: u32 = 1 << 16;

const WASM_PAGE_SHIFT: u32 = 16;
const SMALL_STEP_PAGES = 32;
const SIZE_CLASSES: u32 = 31;
const FREE_LISTS = memory.data(SIZE_CLASSES * sizeof<usize>(), sizeof<usize>());
const HEAP_START = (__heap_base + CHUNK_BYTES - 1) & ~(<usize>CHUNK_BYTES - 1);

let top: usize = HEAP_START;
let limit: usize = (<usize>memory.size()) << WASM_PAGE_SHIFT;
let used: usize = 0;
let freedSinceMerge = false;

export function allocatedBytes(): u32 {
  return <u32>used;
}

/** Whether `bytes` worth of chunks can be allocated, growing the memory if need be. */
export function hasRoom(bytes: u32): bool {
  const needed = HEAP_START + used + bytes;
  return needed <= limit || growTo(needed);
}

export function allocate(bytes: u32): usize {
  const wanted = ctz(bytes);
  let sizeClass = wanted;
  while (sizeClass < SIZE_CLASSES && !load<usize>(freeList(sizeClass))) sizeClass++;

  let block: usize;
  if (sizeClass < SIZE_CLASSES) {
    block = load<usize>(freeList(sizeClass));
    store<usize>(freeList(sizeClass), load<usize>(block));
    while (sizeClass > wanted) {
      sizeClass--;
      pushFree(block + (1 << sizeClass), sizeClass);
    }
  } else {
    if (top + bytes > limit && !growTo(top + bytes)) {
      if (!freedSinceMerge) return 0;
      mergeFreeBlocks();
      return allocate(bytes);
    }
    block = top;
    top += bytes;
  }
  used += bytes;
  return block;
}

/** Allocates zeroed memory on a caller's behalf, leaving the reserve alone. */
export function allocateForCaller(bytes: u32): usize {
  const block = hasRoom(bytes + CALLER_RESERVE) ? allocate(bytes) : 0;
  if (block) memory.fill(block, 0, bytes);
  return block;
}

/** Moves a block, which may be absent, into a larger one. On failure the old block stands. */
export function enlarge(block: usize, oldBytes: u32, newBytes: u32, reserve: u32): usize {
  const larger = hasRoom(newBytes + reserve) ? allocate(newBytes) : 0;
  if (larger && block) {
    memory.copy(larger, block, oldBytes);
    free(block, oldBytes);
  }
  return larger;
}

export function free(block: usize, bytes: u32): void {
  pushFree(block, ctz(bytes));
  used -= bytes;
  freedSinceMerge = true;
}

/** While blocks are being merged, each keeps its size behind its link. */
const SIZE_OFFSET: usize = sizeof<usize>();

/** Joins free blocks that touch, and cuts each run into the largest blocks that it holds. */
function mergeFreeBlocks(): void {
  // Until a block is back in a list it counts as used, in case the stack overflows in here.
  used = top - HEAP_START;
  freedSinceMerge = false;
  let all: usize = 0;
  for (let sizeClass: u32 = 0; sizeClass < SIZE_CLASSES; sizeClass++) {
    for (let block = load<usize>(freeList(sizeClass)); block; ) {
      const next = load<usize>(block);
      store<usize>(block, all);
      store<u32>(block, 1 << sizeClass, SIZE_OFFSET);
      all = block;
      block = next;
    }
    store<usize>(freeList(sizeClass), 0);
  }

  for (let block = sortByAddress(all, 30); block; ) {
    let start = block;
    let end = block;
    while (block === end) {
      end += load<u32>(block, SIZE_OFFSET);
      block = load<usize>(block);
    }
    used -= end - start;
    if (end === top) top = end = start;
    while (start < end) {
      const sizeClass = 31 - clz(<u32>(end - start));
      pushFree(start, sizeClass);
      start += 1 << sizeClass;
    }
  }
}

/** A radix sort of a list whose addresses agree above `bit`. The result goes on with `rest`. */
function sortByAddress(list: usize, bit: u32, rest: usize = 0): usize {
  if (!list) return rest;
  if (!load<usize>(list)) {
    store<usize>(list, rest);
    return list;
  }
  let low: usize = 0;
  let high: usize = 0;
  for (let block = list; block; ) {
    const next = load<usize>(block);
    const isHigh = <bool>((block >> bit) & 1);
    store<usize>(block, isHigh ? high : low);
    if (isHigh) high = block;
    else low = block;
    block = next;
  }
  return sortByAddress(low, bit - 1, sortByAddress(high, bit - 1, rest));
}

function freeList(sizeClass: u32): usize {
  return FREE_LISTS + sizeClass * sizeof<usize>();
}

function pushFree(block: usize, sizeClass: u32): void {
  store<usize>(block, load<usize>(freeList(sizeClass)));
  store<usize>(freeList(sizeClass), block);
}

// Growth is costly in every engine, so a small memory doubles, and a large one gains a sixteenth.
function growTo(end: usize): bool {
  const needed = <i32>((end - limit - 1) >> WASM_PAGE_SHIFT) + 1;
  const step = max(memory.size() >> 4, min(memory.size(), SMALL_STEP_PAGES));
  const grown = (step > needed && memory.grow(step) >= 0) || memory.grow(needed) >= 0;
  limit = (<usize>memory.size()) << WASM_PAGE_SHIFT;
  return grown;
}
