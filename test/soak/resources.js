// What a process holds, and whether that grows. It reads /proc, so it needs Linux.

import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { getHeapCodeStatistics, getHeapSpaceStatistics } from "node:v8";
import { memoryUsage } from "evwasm";

const MIB = 2 ** 20;
const TICKS_PER_SECOND = 100;

/** How far each measure's floor may rise. */
const ALLOWANCES = {
  heap: 1.5 * MIB,
  buffers: 0.5 * MIB,
  linear: 0.25 * MIB,
  rss: 24 * MIB,
  descriptors: 0,
  watchers: 0,
  clients: 5,
};

const IN_BYTES = ["heap", "buffers", "linear", "rss"];

/** With fewer samples, warming up cannot be told from a leak. */
export const FEWEST_SAMPLES = 24;

let passingClients = [];

/** Counts a client until it is collected. One that stays would take long to show in the heap. */
export function expectCollection(client) {
  passingClients.push(new WeakRef(client));
}

export function measure(loops) {
  globalThis.gc();
  passingClients = passingClients.filter((client) => client.deref());
  const { heapUsed, arrayBuffers, rss } = process.memoryUsage();
  // V8 goes on compiling for many minutes, as rare paths become warm.
  const code = getHeapCodeStatistics();
  // It also resizes its young generation, by tens of megabytes at a time.
  const young = getHeapSpaceStatistics().find((space) => space.space_name === "new_space");
  return {
    heap: heapUsed - code.code_and_metadata_size - code.bytecode_and_metadata_size,
    buffers: arrayBuffers,
    linear: memoryUsage().usedBytes,
    rss: rss - young.physical_space_size,
    descriptors: openDescriptors().length,
    watchers: loops.reduce((sum, loop) => sum + loop.stats().active, 0),
    clients: passingClients.length,
  };
}

/**
 * Compares the second quarter of the samples with the last. It takes the lowest value of each,
 * since a leak raises the floor, and garbage or a socket that is still closing does not.
 */
export function trends(samples) {
  const quarter = Math.ceil(samples.length / 4);
  return Object.entries(ALLOWANCES).map(([name, allowance]) => {
    const floor = (part) => Math.min(...part.map((sample) => sample[name]));
    const early = floor(samples.slice(quarter, 2 * quarter));
    const late = floor(samples.slice(-quarter));
    return { name, early, late, flat: late - early <= allowance };
  });
}

export function format(name, value) {
  return IN_BYTES.includes(name) ? `${(value / MIB).toFixed(2)} MiB` : String(value);
}

/** Each as its number and what it refers to. */
export function openDescriptors() {
  return readEach("/proc/self/fd", (fd) => `${fd} ${readlinkSync(`/proc/self/fd/${fd}`)}`);
}

/** The processor time of a running process, and of the children that it has reaped. */
export function cpuSeconds(pid) {
  const ticks = statusOf(pid).slice(11, 15);
  return ticks.reduce((sum, count) => sum + Number(count), 0) / TICKS_PER_SECOND;
}

/** The pids of this process's children, zombies included. */
export function children() {
  return readEach("/proc", (pid) => {
    if (!/^\d+$/.test(pid)) return [];
    const [, parent] = statusOf(pid);
    return Number(parent) === process.pid ? Number(pid) : [];
  });
}

/** The fields after the program's name, which may itself contain spaces. */
function statusOf(pid) {
  return readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1).split(" ");
}

function readEach(folder, read) {
  return readdirSync(folder).flatMap((entry) => {
    try {
      return read(entry);
    } catch (error) {
      // It has gone since it was listed.
      if (["ENOENT", "ESRCH"].includes(error.code)) return [];
      throw error;
    }
  });
}
