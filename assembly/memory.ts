// The allocator that all loops share. It never traps: a request that cannot be met returns 0.
//
// A block is `UNIT_BYTES` times a power of two. Freed blocks are split on demand, and merged only
// when the memory cannot grow.

/** A quarter of a page of records, and a whole number of cache lines. */
export const UNIT_BYTES: u32 = 832;

const WASM_PAGE_SHIFT: u32 = 16;
const SMALL_STEP_PAGES = 32;
const SIZE_CLASSES: u32 = 22;
const FREE_LISTS = memory.data(SIZE_CLASSES * sizeof<usize>(), sizeof<usize>());
const HEAP_START = (__heap_base / UNIT_BYTES + 1) * UNIT_BYTES;

let top: usize = HEAP_START;
let limit: usize = (<usize>memory.size()) << WASM_PAGE_SHIFT;
let used: usize = 0;
let freedSinceMerge = false;

export function usedBytes(): u32 {
  return <u32>used;
}

/** Returns a zeroed block. */
export function allocate(bytes: u32): usize {
  const wanted = ctz(bytes / UNIT_BYTES);
  assert(bytes === UNIT_BYTES << wanted, "no block has this size");
  let sizeClass = wanted;
  while (sizeClass < SIZE_CLASSES && !load<usize>(freeList(sizeClass))) sizeClass++;

  let block: usize;
  if (sizeClass < SIZE_CLASSES) {
    block = load<usize>(freeList(sizeClass));
    store<usize>(freeList(sizeClass), load<usize>(block));
    while (sizeClass > wanted) {
      sizeClass--;
      pushFree(block + (UNIT_BYTES << sizeClass), sizeClass);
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
  memory.fill(block, 0, bytes);
  return block;
}

export function free(block: usize, bytes: u32): void {
  pushFree(block, ctz(bytes / UNIT_BYTES));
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
      store<u32>(block, UNIT_BYTES << sizeClass, SIZE_OFFSET);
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
      const sizeClass = 31 - clz(<u32>(end - start) / UNIT_BYTES);
      pushFree(start, sizeClass);
      start += UNIT_BYTES << sizeClass;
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
