import { demand, Fault } from "./fault";
import { allocateForCaller, CALLER_RESERVE, CHUNK_BYTES, enlarge, free } from "./memory";
import { RECORD_BYTES, Record } from "./record";
import { NO_HANDLE, PAGE_RECORDS, PAGE_SHIFT } from "./shared";

const PAGE_BYTES: u32 = PAGE_RECORDS * RECORD_BYTES;

/** A line of the directory. Its index is the page number. */
@unmanaged
export class Page {
  /** The address of its records, or 0 while the page number is unused. */
  records: usize;

  /**
   * Pages form groups: one for each pool, and group 0 for all watchers. A group is named by its
   * first page. In an unused line this is the next unused page number.
   */
  group: u32;

  /** In a group's first page: how many of the group's records are active. */
  activeInGroup: u32;

  /** In a pool's page: the id of its first timer. */
  firstId: u32;
}

const LINE_BYTES: u32 = offsetof<Page>();

// WebAssembly has no prefetch, and a read with no effect would be dropped.
const PRELOAD_SINK = memory.data(8, 8);

/** Maps a loop's handles to records. Records never move, and growth copies only the directory. */
@unmanaged
export class RecordTable {
  private directory: usize;
  private directoryBytes: u32;
  private unusedPage: u32;
  private livePages: u32;
  private freeRecord: u32;

  /** The highest page number so far. Page 0 has no records, which keeps handle 0 meaningless. */
  lastPage: u32;

  @inline
  page(pageNumber: u32): Page {
    return changetype<Page>(this.directory + pageNumber * LINE_BYTES);
  }

  @inline
  get(handle: u32): Record {
    const records = this.page(handle >> PAGE_SHIFT).records;
    return changetype<Record>(records + (handle & (PAGE_RECORDS - 1)) * RECORD_BYTES);
  }

  /** Reads a record into the cache. In a loop that does nothing else, the misses overlap. */
  @inline
  preload(handle: u32): void {
    store<u64>(PRELOAD_SINK, this.get(handle).state);
  }

  @inline
  isPooled(handle: u32): bool {
    return this.page(handle >> PAGE_SHIFT).group !== 0;
  }

  @inline
  idOf(pooled: u32): u32 {
    return this.page(pooled >> PAGE_SHIFT).firstId + (pooled & (PAGE_RECORDS - 1));
  }

  @inline
  groupOf(handle: u32): Page {
    return this.page(this.page(handle >> PAGE_SHIFT).group);
  }

  /** Hands out a watcher's record, or NO_HANDLE when memory is short. */
  @inline
  acquire(): u32 {
    if (!this.freeRecord) this.addWatcherPage();
    const handle = this.freeRecord;
    if (handle) this.freeRecord = this.get(handle).nextFree;
    return handle;
  }

  @inline
  release(handle: u32): void {
    this.get(handle).nextFree = this.freeRecord;
    this.freeRecord = handle;
  }

  /** Adds a page of zeroed records to group 0. Returns its number, or 0 when memory is short. */
  addPage(): u32 {
    if (!this.unusedPage && !this.extendDirectory()) return 0;
    const records = allocateForCaller(PAGE_BYTES);
    if (!records) return 0;

    const pageNumber = this.unusedPage;
    const page = this.page(pageNumber);
    this.unusedPage = page.group;
    this.livePages++;
    page.records = records;
    page.group = 0;
    return pageNumber;
  }

  /** Nothing may point at the page's records any more. */
  removePage(pageNumber: u32): void {
    const page = this.page(pageNumber);
    free(page.records, PAGE_BYTES);
    page.records = 0;
    page.group = this.unusedPage;
    this.unusedPage = pageNumber;
    this.livePages--;
  }

  heldBytes(): u32 {
    return this.directoryBytes + this.livePages * PAGE_BYTES;
  }

  destroy(): void {
    for (let pageNumber: u32 = 1; pageNumber <= this.lastPage; pageNumber++) {
      if (this.page(pageNumber).records) this.removePage(pageNumber);
    }
    if (this.directory) free(this.directory, this.directoryBytes);
  }

  verifyFreeList(): void {
    let length: u32 = 0;
    for (let handle = this.freeRecord; handle; handle = this.get(handle).nextFree) {
      demand(this.holds(handle), Fault.FreeListLeavesTheTable);
      demand(++length <= this.livePages * PAGE_RECORDS, Fault.FreeListHasACycle);
      demand(this.get(handle).isIdle, Fault.FreeRecordIsInUse);
    }
  }

  holds(handle: u32): bool {
    const pageNumber = handle >> PAGE_SHIFT;
    return pageNumber > 0 && pageNumber <= this.lastPage && this.page(pageNumber).records !== 0;
  }

  private addWatcherPage(): void {
    const first = this.addPage() << PAGE_SHIFT;
    if (first === NO_HANDLE) return;
    for (let index = PAGE_RECORDS - 1; index >= 0; index--) this.release(first + index);
  }

  private extendDirectory(): bool {
    if ((this.lastPage + 1) * LINE_BYTES >= this.directoryBytes) {
      const bytes = max(this.directoryBytes * 2, CHUNK_BYTES);
      const directory = enlarge(this.directory, this.directoryBytes, bytes, CALLER_RESERVE);
      if (!directory) return false;
      memory.fill(directory + this.directoryBytes, 0, bytes - this.directoryBytes);
      this.directory = directory;
      this.directoryBytes = bytes;
    }
    this.unusedPage = ++this.lastPage;
    return true;
  }
}
