// Each names the option that would let the message through.

import { ProtocolError } from "../errors.js";

export function tooDeep(limit: number): ProtocolError {
  return new ProtocolError(`message is nested more than ${limit} levels deep (maxDepth)`);
}

export function tooManyObjects(limit: number): ProtocolError {
  return new ProtocolError(`message holds more than ${limit} arrays and objects (maxObjects)`);
}

export function tooRepetitive(limit: number): ProtocolError {
  return new ProtocolError(
    `message repeats more than ${limit} bytes through references (maxRepeatedBytes)`,
  );
}

export function tooMuchMemory(limit: number): ProtocolError {
  return new ProtocolError(
    `message would take more than ${limit} bytes of memory once decoded (maxMemoryBytes)`,
  );
}

export function tooCostly(limit: number): ProtocolError {
  return new ProtocolError(`message takes more than ${limit} steps a MiB to decode (maxWork)`);
}

export function tooLarge(limit: number): ProtocolError {
  return new ProtocolError(`message exceeds the size limit of ${limit} bytes`);
}
