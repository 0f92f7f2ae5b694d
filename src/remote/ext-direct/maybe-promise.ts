import { isThenable } from "../../common/thenable.js";

/** A value, or a promise of it. Calls of synchronous methods are answered without any promise. */
export type MaybePromise<T> = T | PromiseLike<T>;

/** Applies `next` to the value: at once if it is there, and otherwise when it arrives. */
export function andThen<T, R>(
  value: MaybePromise<T>,
  next: (value: T) => MaybePromise<R>,
): MaybePromise<R> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value);
}
