import { flip, Key } from "./key";
import { RECORD_REPEAT } from "./layout";

/** The host writes all three fields as doubles. */
@unmanaged
export class Record {
  private deadline: i64;
  repeat: f64;

  /** A positive double, whose bits are in the same order. */
  order: i64;

  @inline
  get key(): Key {
    return flip(this.deadline);
  }

  /** Its links while it is in a pending queue. They take the place of the repeat. */
  @inline
  get links(): Links {
    return changetype<Links>(changetype<usize>(this) + RECORD_REPEAT);
  }
}

@unmanaged
export class Links {
  previous: u32;
  next: u32;
}
