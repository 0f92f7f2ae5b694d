import { Wait, type WaitLimits, type Waits } from "../../wire/waits.js";

/** What `pickOneAndRemoteCall()` resolves with. */
export interface PickResult<Result = unknown> {
  /** What the method returned. */
  result: Result;
  /** The host that ran it. */
  receiverId: number;
}

/** @internal Whom a call is for. Without a `receiverId`, any host of the protocol. */
export interface Target {
  readonly protocol: string;
  readonly receiverId: number | undefined;
}

/** @internal For errors. */
export function describeTarget({ protocol, receiverId }: Target): string {
  const host = receiverId === undefined ? "any host" : `host ${receiverId}`;
  return `${host} of protocol ${JSON.stringify(protocol)}`;
}

/**
 * @internal A call to one host. It goes from a search to a link, and back only if it is certain
 * that it has not run. Whichever holds it sets `onEnd`.
 */
export class Call extends Wait<PickResult> {
  readonly target: Target;
  readonly bytes: Uint8Array;
  /** Whether it is with a host, and so may have run. */
  isSent = false;
  /** How often it has come back. */
  refusals = 0;
  /** Hears that a host has accepted it. */
  onAck: ((receiverId: number) => void) | undefined;

  constructor(waits: Waits, limits: WaitLimits, target: Target, bytes: Uint8Array) {
    super(waits, limits);
    this.target = target;
    this.bytes = bytes;
  }
}
