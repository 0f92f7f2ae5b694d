import { UnsupportedError } from "../../errors.js";
import type { Host } from "../contract.js";

type SystemParts = "environmentFlags" | "descriptorBackends" | "openPoller" | "atThreadExit";

/** The part of a host for a runtime that hides the operating system. */
export function noSystem(runtime: string): Pick<Host, SystemParts | "system"> {
  const refuse = (feature: string) => (): never => {
    throw new UnsupportedError(feature, runtime);
  };
  const signals = refuse("signals");
  const files = refuse("stat watchers");
  const pipes = refuse("pipes");
  return {
    environmentFlags: () => undefined,
    descriptorBackends: () => 0,
    openPoller: (_backend, feature) => refuse(feature)(),
    atThreadExit: () => () => {},
    system: {
      signalNumber: signals,
      checkCatchable: signals,
      watchSignal: signals,
      childMark: () => 0,
      watchChild: refuse("child watchers"),
      absolutePath: files,
      attributesOf: files,
      watchPath: files,
      openPipe: pipes,
      drainPipe: pipes,
      pokePipe: pipes,
      closePipeEnd: pipes,
    },
  };
}
