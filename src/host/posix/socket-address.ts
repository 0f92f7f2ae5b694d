import { checkInteger, checkObject, checkString, wrongValue } from "../../common/arguments.js";
import { ABI, AF_INET, AF_UNIX } from "./abi.js";
import { libc } from "./libc.js";

/** A TCP endpoint. `host` is an IPv4 or IPv6 address, not a name. Default: 127.0.0.1. */
export interface TcpAddress {
  /** An IPv4 or IPv6 address. */
  host?: string | undefined;
  /** For `listen`, 0 picks a free one. */
  port: number;
}

/** A Unix socket. On Linux, a path that starts with "\0" is abstract. */
export interface UnixAddress {
  /** The socket's place in the file system, or its abstract name. */
  path: string;
}

/** Where to listen or connect. */
export type SocketAddress = TcpAddress | UnixAddress;

/** One end of a socket. A Unix socket with no name has an empty path. */
export type BoundAddress =
  | {
      /** An IPv4 or IPv6 address. */
      host: string;
      /** The TCP port. */
      port: number;
    }
  | UnixAddress;

/** @internal */
export interface EncodedAddress {
  readonly family: number;
  /** A `struct sockaddr`, at its exact length. */
  readonly bytes: Buffer;
  /** For errors. */
  readonly label: string;
}

/** Room for an IPv4, IPv6 or Unix address. */
export const ADDRESS_BYTES = 128;

const PORT_OFFSET = 2;
const PATH_OFFSET = 2;
const MAX_HOST_TEXT = 46;

const IPV4 = { family: AF_INET, length: 16, hostOffset: 4 };
const IPV6 = { family: ABI.AF_INET6, length: 28, hostOffset: 8 };

/** @internal */
export function encodeAddress(address: SocketAddress, name: string): EncodedAddress {
  checkObject(address, `${name}: address`);
  return "path" in address ? encodePath(address.path, name) : encodeTcp(address, name);
}

/**
 * An abstract name is as long as its address says. Node 20 always gives the full length, so the names
 * of its servers end in NULs.
 * @internal
 */
export function paddedAbstractAddress(address: SocketAddress): Buffer | undefined {
  if (!("path" in address) || !isAbstractPath(address.path)) return undefined;
  const bytes = emptyAddress(AF_UNIX, PATH_OFFSET + ABI.sunPathBytes);
  bytes.write(address.path, PATH_OFFSET);
  return bytes;
}

/** @internal */
export function decodeAddress(bytes: Buffer): BoundAddress {
  const family = ABI.hasAddressLength ? bytes.readUInt8(1) : bytes.readUInt16LE();
  if (family === AF_UNIX) {
    const path = bytes.toString("utf8", PATH_OFFSET);
    // The BSDs give a socket with no name a path of NULs.
    return { path: isAbstractPath(path) ? path : path.replace(/\0.*/s, "") };
  }
  const layout = [IPV4, IPV6].find((candidate) => candidate.family === family);
  if (!layout) throw wrongValue("the socket's family", "IPv4, IPv6 or Unix", family);
  const text = Buffer.alloc(MAX_HOST_TEXT);
  const host = libc().inet_ntop(family, bytes.subarray(layout.hostOffset), text, text.length);
  return { host, port: bytes.readUInt16BE(PORT_OFFSET) };
}

function isAbstractPath(path: string): boolean {
  return ABI.hasAbstractPaths && path.startsWith("\0");
}

function emptyAddress(family: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  if (ABI.hasAddressLength) bytes.set([length, family]);
  else bytes.writeUInt16LE(family);
  return bytes;
}

function encodeTcp(address: TcpAddress, name: string): EncodedAddress {
  const { host = "127.0.0.1", port } = address;
  checkInteger(port, 0xffff, `${name}: port`);
  checkString(host, `${name}: host`);

  const { family, length, hostOffset } = host.includes(":") ? IPV6 : IPV4;
  const bytes = emptyAddress(family, length);
  bytes.writeUInt16BE(port, PORT_OFFSET);
  if (host.includes("\0") || libc().inet_pton(family, host, bytes.subarray(hostOffset)) !== 1) {
    throw wrongValue(`${name}: host`, "an IP address (resolve names with node:dns)", host);
  }
  return {
    family,
    bytes,
    label: family === ABI.AF_INET6 ? `[${host}]:${port}` : `${host}:${port}`,
  };
}

function encodePath(path: string, name: string): EncodedAddress {
  checkString(path, `${name}: path`);
  const length = Buffer.byteLength(path);
  const isAbstract = isAbstractPath(path);
  const terminatorBytes = isAbstract ? 0 : 1;
  const maxBytes = ABI.sunPathBytes - terminatorBytes;
  if (length === 0 || length > maxBytes || (!isAbstract && path.includes("\0"))) {
    throw wrongValue(`${name}: path`, `1 to ${maxBytes} bytes with no NUL inside`, path);
  }
  const bytes = emptyAddress(AF_UNIX, PATH_OFFSET + length + terminatorBytes);
  bytes.write(path, PATH_OFFSET);
  return { family: AF_UNIX, bytes, label: path };
}
