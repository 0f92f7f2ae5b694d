let lists: WeakSet<object> | undefined;

/**
 * Several values for a procedure to return. Perl receives them as a flat list, as in
 * `list("sum", 5)`, where a plain array would arrive as one reference. Other wires carry an array.
 */
export function list<Values extends unknown[]>(...values: Values): Values {
  lists ??= new WeakSet();
  lists.add(values);
  return values;
}

/** A procedure's result as Perl's list of values. */
export function toValues(result: unknown): unknown[] {
  if (result === undefined) return [];
  return Array.isArray(result) && lists?.has(result) ? result : [result];
}
