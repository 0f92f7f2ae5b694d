// An end of a channel bus that shares no code with the package, written from docs/rpc/cluster.md.

import { onTestFinished } from "vitest";
import { until } from "./network.js";

export const TYPES = {
  ...{ PROBE: 1, OFFER: 2, CALL: 3, ACK: 4, RESULT: 5, FAILURE: 6 },
  ...{ BUSY: 7, LEAVING: 8, ABANDONED: 9, PING: 10, PONG: 11 },
};

/** CBOR for short lists of short strings and small integers. */
export function cbor(value) {
  if (Array.isArray(value)) return [0x80 + value.length, ...value.flatMap(cbor)];
  if (typeof value === "string") return [0x60 + value.length, ...Buffer.from(value)];
  return [0x18, value];
}

/** A message from the member with the id 1. */
export const message = (type, body = []) => Uint8Array.of(1, type, 0, 0, 0, 0, 0, 0, 0, 1, ...body);

export function foreignEnd(name) {
  const channel = new BroadcastChannel(name);
  onTestFinished(() => channel.close());
  const post = (frame) => channel.postMessage({ evwasm: 1, from: "foreign", ...frame });
  const publish = (subject, bytes, replyTo) => post({ kind: "publish", subject, bytes, replyTo });
  const received = [];
  const end = { channel, post, publish, received, onFrame: (frame) => received.push(frame) };
  channel.onmessage = ({ data }) => end.onFrame(data);
  return end;
}

/** Host 1 of "calc". It offers itself while `answersProbes`, and leaves all else to the test. */
export function foreignHost(name) {
  const end = foreignEnd(name);
  const host = { answersProbes: true, offer: cbor(["f"]), probes: [], calls: [], pings: [] };
  const inboxes = {
    [TYPES.PROBE]: host.probes,
    [TYPES.CALL]: host.calls,
    [TYPES.PING]: host.pings,
  };
  const announce = () => {
    for (const [key, subject] of ["host.f", "id.calc.1", "any.calc"].entries()) {
      end.post({ kind: "serve", key, subject: `evwasm._.${subject}` });
    }
  };
  end.onFrame = ({ kind, to, bytes, replyTo }) => {
    if (kind === "hello") announce();
    if (kind !== "request" || to !== "foreign") return;
    const request = {
      tag: Number(replyTo.split(".").at(-1)),
      answer: (type, body) => end.publish(replyTo, message(type, body)),
      answerWith: (raw) => end.publish(replyTo, raw),
    };
    inboxes[bytes[1]].push(request);
    if (bytes[1] === TYPES.PROBE && host.answersProbes) request.answer(TYPES.OFFER, host.offer);
    if (bytes[1] === TYPES.CALL) host.onCall?.(request);
  };
  announce();
  host.next = (inbox) => until(() => host[inbox].shift());
  return host;
}
