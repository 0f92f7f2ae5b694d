import { checkString, wrongValue } from "../../../common/arguments.js";

/**
 * Perl's blessed data: plain data, and the name of its class. The name is only ever a string here.
 * Perl blesses what it receives into that class.
 */
export class Blessed<Value = unknown> {
  /** The Perl package, such as "My::Error". */
  readonly className: string;
  /** An object for a blessed hash, an array for a blessed array, or else the blessed scalar. */
  readonly value: Value;

  /** Throws unless `className` is a string with something in it. */
  constructor(className: string, value: Value) {
    checkString(className, "Blessed: className");
    if (className === "") throw wrongValue("Blessed: className", "a package name", className);
    this.className = className;
    this.value = value;
  }
}
