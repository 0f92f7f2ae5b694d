import { fileURLToPath } from "node:url";
import { npmPeer } from "../../test/support/npm-peers.js";
import { runChain } from "../chain/index.js";
import { ACTIVE, FORWARDS } from "../chain/workload.js";
import { nativeProgram } from "../contenders/index.js";
import { runNode, runProcess } from "../process.js";
import { column, expectWork, figure, race, ratio, roundsFor, worstOf } from "../race.js";

const ROUNDS = 3;
const OURS = ["stream", "stream-sync", "stream-epoll"];
const ON_THE_RING = { stream: "run()", "stream-sync": "runSync()" };

const PAIR_COUNTS = [100, 1000, 5000];

/** With a quarter of this, the compiler is still at work in the timed half. */
const TIMED_LAPS = 400;

/** CPU nanoseconds a hop, after as many laps to warm up. */
function hopTime(name, pairs, timedLaps) {
  const result = runChain(name, { pairs, timeouts: 0, lapCount: 2 * timedLaps, restarts: 0 });
  return (result.secondHalfCpuSeconds * 1e9) / (timedLaps * (ACTIVE + FORWARDS));
}

async function chain(options) {
  const rounds = roundsFor([...OURS, "epoll", "liburing", "libev", "libuv", "node"], ROUNDS);
  const columns = [];
  const targets = [];
  for (const pairs of options.pairs ?? (options.quick ? [1000] : PAIR_COUNTS)) {
    const title = `${pairs} pairs`;
    const take = (name) => hopTime(name, pairs, options.quick ? 10 : TIMED_LAPS);
    columns.push(column(title, await race(`stream chain, ${title}`, rounds, options, take)));
    const { cells } = columns.at(-1);
    const cases = Object.entries(ON_THE_RING).map(([name, method]) => [
      method,
      ratio(cells[name], cells.libev),
    ]);
    targets.push(...worstOf(`Stream chain, ${title} / libev`, cases, pairs <= 100 ? 0.4 : 0.5));
  }
  options.publish(figure("stream-chain", "The chain on streams", "CPU nanoseconds a hop", columns));
  const cases = columns.map(({ title, cells }) => [
    title,
    ratio(cells["stream-epoll"], cells.epoll),
  ]);
  return [...targets, ...worstOf("Stream chain without the ring / io watchers", cases, 1.1)];
}

const TCP_WORKLOADS = [
  { title: "Echo, 1,000 connections", work: ["echo", 1000, 512], messages: 50_000, limit: 0.5 },
  { title: "Echo, one connection", work: ["echo", 1, 512], messages: 30_000, limit: 1 },
  { title: "Bulk, 64 KiB a write", work: ["bulk", 1, 65_536], messages: 16_000, limit: 1 },
];

const TCP_SCRIPT = new URL("tcp.js", import.meta.url);
const tcpOnLibuv = nativeProgram(new URL("tcp-libuv.c", import.meta.url), "libuv");

function runTcp(name, args) {
  if (name === "libuv") return tcpOnLibuv(...args);
  if (name !== "bun") return runNode(TCP_SCRIPT, [name, ...args]);
  return runProcess(npmPeer("bun"), ["--no-install", fileURLToPath(TCP_SCRIPT), name, ...args]);
}

/** CPU microseconds a message, for both of its ends. */
function messageTime(name, [workload, connections, size], messages) {
  const { receivedBytes, cpuSeconds } = runTcp(name, [workload, connections, size, messages]);
  expectWork("the count of bytes", receivedBytes, messages * size);
  return (cpuSeconds * 1e6) / messages;
}

async function tcp(options) {
  const rounds = roundsFor([...OURS, "libuv", "node", "bun"], ROUNDS);
  const columns = [];
  const targets = [];
  for (const { title, work, messages, limit } of TCP_WORKLOADS) {
    const take = (name) => messageTime(name, work, options.quick ? messages / 10 : messages);
    columns.push(column(title, await race(title, rounds, options, take)));
    const { cells } = columns.at(-1);
    const cases = Object.entries(ON_THE_RING).map(([name, method]) => [
      method,
      ratio(cells[name], cells.node),
    ]);
    targets.push(...worstOf(`${title}: streams / Node`, cases, limit));
  }
  options.publish(figure("stream-tcp", "Loopback TCP", "CPU microseconds a message", columns));
  return targets;
}

const IDLE_STREAMS = 10_000;

/** It does not vary, so one round is enough. */
async function memory(options) {
  const rounds = roundsFor(["stream", "stream-epoll", "node"], 1);
  const columns = [];
  for (const timeout of [0, 600]) {
    const title = timeout ? "With a timeout" : "No timeout";
    const take = (name) =>
      runNode(new URL("idle.js", import.meta.url), [name, IDLE_STREAMS, timeout]);
    columns.push(column(title, await race(`idle streams, ${title}`, rounds, options, take)));
  }
  options.publish(figure("stream-memory", "10,000 idle streams", "Bytes a stream", columns));
  const cases = columns.map(({ title, cells }) => [title, cells.stream?.median]);
  return worstOf("Bytes an idle stream", cases, 500);
}

export const STREAM_BENCHMARKS = {
  "stream-chain": chain,
  "stream-tcp": tcp,
  "stream-memory": memory,
};
