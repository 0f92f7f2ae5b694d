// Renames the exports of a WebAssembly module, and leaves every other byte as it is.

const HEADER_BYTES = 8;
const EXPORT_SECTION = 7;

/** As unsigned LEB128, which is how the format writes every count, size and index. */
function numberBytes(value) {
  return value < 128 ? [value] : [(value & 127) | 128, ...numberBytes(value >> 7)];
}

const withSize = (bytes) => [...numberBytes(bytes.length), ...bytes];

class Reader {
  #bytes;
  offset;

  constructor(bytes, offset = 0) {
    this.#bytes = bytes;
    this.offset = offset;
  }

  number() {
    const byte = this.#bytes.readUint8(this.offset++);
    return byte < 128 ? byte : (byte & 127) | (this.number() << 7);
  }

  sizedBytes() {
    const size = this.number();
    this.offset += size;
    return this.#bytes.subarray(this.offset - size, this.offset);
  }
}

function renamedSection(section, newNames) {
  const reader = new Reader(section);
  const count = reader.number();
  const entries = Array.from({ length: count }, () => {
    const name = reader.sizedBytes().toString();
    const [kind, index] = [reader.number(), reader.number()];
    return [...withSize(Buffer.from(newNames.get(name) ?? name)), kind, ...numberBytes(index)];
  });
  return [...numberBytes(count), ...entries.flat()];
}

export function renameExports(module, newNames) {
  const reader = new Reader(module, HEADER_BYTES);
  while (reader.number() !== EXPORT_SECTION) reader.sizedBytes();
  const before = module.subarray(0, reader.offset);
  const section = Buffer.from(withSize(renamedSection(reader.sizedBytes(), newNames)));
  return Buffer.concat([before, section, module.subarray(reader.offset)]);
}
