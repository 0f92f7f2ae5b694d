import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { expect, it, onTestFinished, vi } from "vitest";
import * as linux from "../../src/host/linux/abi.ts";
import * as ring from "../../src/host/linux/ring-abi.ts";
import * as posix from "../../src/host/posix/abi.ts";
import * as streams from "../../src/host/posix/stream-abi.ts";
import { describeWith } from "../support/describe-with.js";
import { compile, LIBUV } from "../support/peers.js";

const HEADERS = `fcntl.h netinet/in.h poll.h signal.h stddef.h stdio.h sys/epoll.h sys/inotify.h
  sys/socket.h sys/timerfd.h sys/un.h sys/wait.h time.h
  linux/io_uring.h netinet/tcp.h sys/mman.h sys/syscall.h sys/uio.h`.split(/\s+/);

const offset = (type, field) => `offsetof(${type}, ${field})`;
const size = (type, field) => `sizeof(((${type} *)0)->${field})`;

const words = (type) => `sizeof(struct io_uring_${type}) / 4`;
const word = (type, field) => `${offset(`struct io_uring_${type}`, field)} / 4`;

/** The C for each value that does not bear the name of a macro. */
const EXPRESSIONS = {
  "creationFlags.pipe": "O_NONBLOCK | O_CLOEXEC",
  "creationFlags.socket": "SOCK_NONBLOCK | SOCK_CLOEXEC",
  hasAddressLength: `${offset("struct sockaddr", "sa_family")} != 0`,
  sunPathBytes: size("struct sockaddr_un", "sun_path"),
  hasAbstractPaths: "__linux__",
  lastSignal: "SIGRTMAX",
  WNOTHREAD: "__WNOTHREAD",
  continuedStatus: "continued_status()",
  "siginfo.code": offset("siginfo_t", "si_code"),
  "siginfo.pid": offset("siginfo_t", "si_pid"),
  "siginfo.status": offset("siginfo_t", "si_status"),
  EPOLL_EVENT_WORDS: "sizeof(struct epoll_event) / 4",
  EPOLL_DATA_WORD: `${offset("struct epoll_event", "data")} / 4`,
  INOTIFY_MASK_OFFSET: offset("struct inotify_event", "mask"),
  INOTIFY_LENGTH_OFFSET: offset("struct inotify_event", "len"),
  INOTIFY_NAME_OFFSET: offset("struct inotify_event", "name"),
  PARAMS_WORDS: words("params"),
  SQE_WORDS: words("sqe"),
  CQE_WORDS: words("cqe"),
  BUF_WORDS: words("buf"),
  BUF_REG_WORDS: words("buf_reg"),
  PARAMS_CQ_ENTRIES_WORD: word("params", "cq_entries"),
  PARAMS_FLAGS_WORD: word("params", "flags"),
  PARAMS_SQ_TAIL_WORD: word("params", "sq_off.tail"),
  PARAMS_SQ_FLAGS_WORD: word("params", "sq_off.flags"),
  PARAMS_SQ_ARRAY_WORD: word("params", "sq_off.array"),
  PARAMS_CQ_HEAD_WORD: word("params", "cq_off.head"),
  PARAMS_CQ_TAIL_WORD: word("params", "cq_off.tail"),
  PARAMS_CQ_CQES_WORD: word("params", "cq_off.cqes"),
  SQE_FD_WORD: word("sqe", "fd"),
  SQE_ADDR_WORD: word("sqe", "addr"),
  SQE_LEN_WORD: word("sqe", "len"),
  SQE_OP_FLAGS_WORD: word("sqe", "msg_flags"),
  SQE_USER_DATA_WORD: word("sqe", "user_data"),
  CQE_RES_WORD: word("cqe", "res"),
  CQE_FLAGS_WORD: word("cqe", "flags"),
  BUF_LEN_WORD: word("buf", "len"),
  BUF_REG_ENTRIES_WORD: word("buf_reg", "ring_entries"),
  BUF_BID_OFFSET: offset("struct io_uring_buf", "bid"),
  BUF_RING_TAIL_OFFSET: offset("struct io_uring_buf_ring", "tail"),
};

/** What the modules that make the calls take for granted. */
const ASSUMPTIONS = {
  EPOLL_CLOEXEC: linux.O_CLOEXEC,
  "IN_CLOEXEC | IN_NONBLOCK": linux.O_CLOEXEC | linux.O_NONBLOCK,
  "TFD_CLOEXEC | TFD_NONBLOCK": linux.O_CLOEXEC | linux.O_NONBLOCK,
  [offset("struct epoll_event", "events")]: 0,
  [offset("struct inotify_event", "wd")]: 0,
  "sizeof(struct itimerspec)": 32,
  [offset("struct itimerspec", "it_value.tv_sec")]: 16,
  [offset("struct itimerspec", "it_value.tv_nsec")]: 24,

  "sizeof(struct pollfd)": 8,
  [offset("struct pollfd", "events")]: 4,
  [offset("struct pollfd", "revents")]: 6,
  "sizeof(nfds_t)": 8,

  "sizeof(socklen_t)": 4,
  "sizeof(sa_family_t)": 2,
  "sizeof(struct sockaddr_in)": 16,
  [offset("struct sockaddr_in", "sin_port")]: 2,
  [offset("struct sockaddr_in", "sin_addr")]: 4,
  "sizeof(struct sockaddr_in6)": 28,
  [offset("struct sockaddr_in6", "sin6_port")]: 2,
  [offset("struct sockaddr_in6", "sin6_addr")]: 8,
  [offset("struct sockaddr_un", "sun_path")]: 2,
  "sizeof(struct sockaddr_un) <= 128": 1,
  INET6_ADDRSTRLEN: 46,

  "(long)SIG_DFL": 0,
  [offset("struct sigaction", "sa_handler")]: 0,
  "sizeof(struct sigaction) <= 256": 1,
  "sizeof(siginfo_t) <= 160": 1,
  WCOREFLAG: 0x80,
  "W_STOPCODE(0)": 0x7f,
  "W_EXITCODE(1, 0)": 0x100,
};

/** Has the C compiler work out each expression. The result has the same keys. */
function evaluate(name, expressions, headers = HEADERS) {
  const entries = Object.entries(expressions);
  const source = new URL(`../../build/abi-${name}.c`, import.meta.url);
  const lines = [
    "#define _GNU_SOURCE",
    ...headers.map((header) => `#include <${header}>`),
    "int continued_status(void) { int s = 0; while (!WIFCONTINUED(s)) s++; return s; }",
    "int main(void) {",
    ...entries.map(([, expression]) => `printf("%ld\\n", (long)(${expression}));`),
    "}",
  ];
  writeFileSync(source, lines.join("\n"));
  const values = execFileSync(compile(source, []), { encoding: "utf8" }).split("\n");
  return Object.fromEntries(entries.map(([key], index) => [key, Number(values[index])]));
}

/** `{ a: { b: true } }` becomes `{ "a.b": 1 }`. */
function flatten(values, prefix = "") {
  const parts = Object.entries(values).map(([key, value]) =>
    typeof value === "object" ? flatten(value, `${key}.`) : { [prefix + key]: Number(value) },
  );
  return Object.assign({}, ...parts);
}

function expectAsInHeaders(name, values, headers) {
  const ours = flatten(values);
  const expressions = Object.keys(ours).map((key) => [key, EXPRESSIONS[key] ?? key]);
  expect(expressions.length).toBeGreaterThan(0);
  expect(ours).toEqual(evaluate(name, Object.fromEntries(expressions), headers));
}

describeWith(["gcc", "libc6-dev"], "this machine's headers", () => {
  const { ABI, KNOWN_SYSTEMS: _systems, isKnownSystem: _isKnown, ...shared } = posix;

  it.runIf(process.platform === "linux").each([
    ["the values that all systems share", "shared", shared],
    ["the values that differ between systems", "system", ABI],
    ["the values that only Linux has", "linux", linux],
    ["the values that streams need", "streams", streams],
    ["the values of io_uring", "ring", ring],
    ["the layouts that the calls assume", "layouts", ASSUMPTIONS],
  ])("agree with %s", (_title, name, values) => expectAsInHeaders(name, values));
});

describeWith(LIBUV, "libuv's header", () => {
  it.runIf(process.platform === "linux")("agrees with the signal loop's constants", () => {
    expectAsInHeaders("libuv", { UV_RUN_NOWAIT: 2, UV_SIGNAL: 16 }, [...HEADERS, "uv.h"]);
  });
});

it.each(["darwin", "freebsd", "openbsd"])("%s has no abstract Unix sockets", async (platform) => {
  const real = Object.getOwnPropertyDescriptor(process, "platform");
  onTestFinished(() => Object.defineProperty(process, "platform", real));
  Object.defineProperty(process, "platform", { value: platform });
  vi.resetModules();
  const { decodeAddress, encodeAddress } = await import("../../src/host/posix/socket-address.ts");

  const unnamed = Buffer.concat([Buffer.of(16, posix.AF_UNIX)], 16);
  expect(decodeAddress(unnamed)).toEqual({ path: "" });
  expect(decodeAddress(encodeAddress({ path: "a" }, "listen").bytes)).toEqual({ path: "a" });
  expect(() => encodeAddress({ path: "\0a" }, "listen")).toThrow(RangeError);
});
