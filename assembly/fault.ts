// What the core can find wrong with a loop. The host is told a number, which keeps text out of the
// module. It answers by throwing.

export enum Fault {
  /** See `guard.ts`. All the others are broken invariants, found by `verify`. */
  LoopIsLost = 0,
  BadBucketHandle = 1,
  RecordLostItsBucketEntry = 2,
  TimerIsDueBeforeItsBucket = 3,
  BucketLengthIsWrong = 4,
  HeapOverflows = 5,
  BadHeapHandle = 6,
  RecordLostItsHeapNode = 7,
  HeapHoldsAStoppedRecord = 8,
  HeapDeadlineIsStale = 9,
  HeapIsUnordered = 10,
  BadPendingHandle = 11,
  RecordLostItsPendingEntry = 12,
  EventWaitsAtTheWrongPriority = 13,
  PendingQueueCountIsWrong = 14,
  PendingMaskIsWrong = 15,
  PendingCountIsWrong = 16,
  FreeListLeavesTheTable = 17,
  FreeListHasACycle = 18,
  FreeRecordIsInUse = 19,
  BucketCountsAreWrong = 20,
  StoppedRecordHasABadEntry = 21,
  RepeatIsNegativeOrNan = 22,
  TimerIsNotFiled = 23,
  RecordIsFiledButHasNoDeadline = 24,
  ActiveCountIsWrong = 25,
  KeepaliveCountIsWrong = 26,
  PendingRecordIsInNoQueue = 27,
  TimerIsMissingFromTheQueue = 28,
  PeriodicIsMissingFromTheHeap = 29,
  CursorIsNegative = 30,
  BucketMaskIsWrong = 31,
  LevelMaskIsWrong = 32,
  BucketIsOutOfPlace = 33,
  BucketIsOutOfOrder = 34,
}

declare function raise(fault: Fault): void;

export function demand(holds: bool, fault: Fault): void {
  if (!holds) raise(fault);
}
