// Generates programs. A "mix" is a list of weighted commands, and mixes combine by concatenation.

import { CUSTOM, ERROR, MAXPRI, MINPRI, READ, RUN_NOWAIT, RUN_ONCE } from "evwasm";
import fc from "fast-check";
import { POOL_COUNT, SELF } from "./site.js";

const upTo = (max) => fc.integer({ min: 0, max });
const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const list = (arbitrary, maxLength) => fc.array(arbitrary, { maxLength, size: "max" });

const mostlyTrue = fc.constantFrom(true, true, true, false);
const priority = fc.oneof(fc.constant(0), fc.integer({ min: MINPRI, max: MAXPRI }));
const options = fc.record({ start: mostlyTrue, keepalive: mostlyTrue, priority });
const flags = fc.constantFrom(RUN_NOWAIT, RUN_NOWAIT, RUN_ONCE, RUN_ONCE, 0);
const pool = upTo(POOL_COUNT - 1);

function orSelf(arbitrary) {
  return fc.oneof({ weight: 3, arbitrary }, { weight: 1, arbitrary: fc.constant(SELF) });
}

const target = orSelf(upTo(30));

function command(weight, type, fields = {}) {
  const loop = fc.constantFrom(0, 0, 0, 1, 2);
  const shape = { type: fc.constant(type), loop, ...fields };
  return { weight, arbitrary: fc.record(shape, { noNullPrototype: true }) };
}

function call(weight, method) {
  return command(weight, "call", { method: fc.constant(method) });
}

export function timerMix({ after, repeat }) {
  const settings = fc.oneof(fc.record({ priority }), fc.record({ keepalive: fc.boolean() }));
  return [
    command(12, "timer", { after, repeat, options }),
    command(5, "start", { target }),
    command(5, "stop", { target }),
    command(3, "setTimer", { target, after, repeat }),
    command(3, "againTimer", { target, repeat: optional(repeat) }),
    command(2, "setRepeat", { target, repeat }),
    command(4, "feedEvent", { target, revents: fc.constantFrom(0, READ, CUSTOM, ERROR) }),
    command(2, "clearPending", { target }),
    command(1, "flicker", { target: upTo(30), times: upTo(300) }),
    command(3, "configure", { target, settings }),
  ];
}

export function phaseMix() {
  const kind = fc.constantFrom("idle", "prepare", "prepare", "check", "check", "fork");
  return [command(8, "phase", { kind, options }), call(1, "loopFork")];
}

/** Periodics, jumps and suspensions. These need exact times. */
export function wallClockMix() {
  const schedule = fc.record({
    mode: fc.constantFrom("absolute", "interval", "reschedule"),
    offset: fc.constantFrom(-100, -1, 0, 0.25, 1, 2, 100),
    interval: fc.constantFrom(2 ** -10, 0.25, 0.5, 1, 3, 60),
  });
  const seconds = fc.constantFrom(-3600, -2, -1, 1, 2, 3600);
  return [
    command(8, "periodic", { schedule, options }),
    command(2, "setPeriodic", { target, schedule }),
    command(2, "againPeriodic", { target }),
    command(3, "jump", { seconds, noticedByRun: fc.boolean() }),
    call(1, "suspend"),
    call(4, "resume"),
  ];
}

/** Periodics whose settings change as they run. The model cannot mix that with jumps. */
export function periodicMix() {
  const offset = fc.constantFrom(-1, 0, 0.25, 1, 2);
  const interval = fc.constantFrom(0.25, 0.5, 1, 3);
  const mode = fc.constantFrom("absolute", "interval", "interval", "interval", "reschedule");
  const settings = fc.oneof(
    fc.record({ offset }),
    fc.record({ interval }),
    fc.record({ priority }),
    fc.constantFrom({ interval: 0 }, { reschedule: null }, { reschedule: (_, now) => now + 0.5 }),
  );
  return [
    command(16, "periodic", { schedule: fc.record({ mode, offset, interval }), options }),
    command(12, "configurePeriodic", { target, settings }),
    command(4, "feedEvent", { target, revents: fc.constantFrom(0, CUSTOM) }),
    command(2, "clearPending", { target }),
    command(2, "start", { target }),
    command(2, "stop", { target }),
  ];
}

export function poolMix({ after, repeat }, highestId) {
  // The far ids get pages of their own.
  const id = fc.oneof(upTo(3), upTo(highestId), fc.constantFrom(63, 64, 127, 128, 5000));
  const target = orSelf(fc.record({ pool, id }));
  return [
    command(10, "startPooled", { target, after, repeat }),
    command(3, "againPooled", { target, repeat: optional(repeat) }),
    command(3, "stopPooled", { target }),
    command(3, "readPooled", { target }),
    command(1, "replacePool", { target, priority }),
  ];
}

/** Ranges of ids that often overlap, so that later commands restart what earlier ones started. */
export function ranges(maxCount, fields = {}) {
  return fc.record({
    pool: fc.oneof(fc.constant(0), pool),
    first: fc.oneof(fc.constant(0), upTo(maxCount >> 1)),
    count: fc.oneof(fc.constant(maxCount), upTo(maxCount)),
    stride: fc.constantFrom(1, 1, 1, 3),
    order: fc.constantFrom("ascending", "descending", "shuffled", "shuffled"),
    seed: fc.nat(),
    ...fields,
  });
}

export function rangeMix({ after, repeat, gap }, maxCount) {
  const range = ranges(maxCount);
  const choices = fc.constantFrom(1, 1, 2, 10, 300, 100_000);
  return [
    command(16, "startRange", { range, after, gap, choices, repeat }),
    command(4, "againRange", { range, repeat: optional(repeat) }),
    command(6, "stopRange", { range, percent: fc.constantFrom(10, 50, 90, 99, 100) }),
  ];
}

export function destructionMix() {
  return [command(1, "replaceLoop")];
}

/** Commands of `mix`, among runs whose callbacks perform more of them and may run loops too. */
export function steps(times, mix, maxSteps) {
  const anywhere = [
    ...mix,
    command(8, "advance", { seconds: times.pause }),
    command(4, "readNextDeadline"),
  ];
  const inCallback = fc.oneof(
    ...anywhere,
    command(2, "run", { flags }),
    call(1, "invokePending"),
    call(2, "nowUpdate"),
  );
  // Skipping callbacks puts some reactions deep inside an expiry.
  const skip = fc.constantFrom(0, 0, 0, 0, 1, 2, 5, 150);
  const reactions = list(fc.record({ skip, commands: list(inCallback, 3) }), 4);

  const runs = [
    command(18, "run", { flags, reactions }),
    command(1, "call", { method: fc.constant("invokePending"), reactions }),
  ];
  if (times.isExact) runs.push(command(4, "followNextDeadline", { reactions }));
  return list(fc.oneof(...anywhere, ...runs), maxSteps);
}

export function programs(times, mix, { maxSteps, loops = 1 }) {
  return fc.record({
    epochs: fc.array(times.epoch, { minLength: loops, maxLength: loops }),
    steps: steps(times, mix, maxSteps),
  });
}
