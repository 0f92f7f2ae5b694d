import { expect } from "vitest";
import { ProtocolError } from "./codecs.js";

export function expectRefusal(action, pattern) {
  expect(action).toThrow(ProtocolError);
  expect(action).toThrow(pattern);
}
