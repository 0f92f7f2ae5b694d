/** Several results of one call. `valueList` makes one. */
export class ValueList<Values extends readonly unknown[] = readonly unknown[]> {
  /** The results, in order. */
  readonly values: Values;

  constructor(values: Values) {
    this.values = values;
  }
}

/**
 * What an exported method returns for Perl's `return ($a, $b)`. A plain array would be one value: a
 * reference to an array. Inside another result, it fails the call.
 */
export function valueList<Values extends unknown[]>(...values: Values): ValueList<Values> {
  return new ValueList(values);
}
