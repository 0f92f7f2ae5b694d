import { Inbox } from "./inbox.js";
import type { Adapter, Link } from "./pollable.js";

/** Node's ports are handles, which can keep the process alive until they close. */
type Port = MessagePort & {
  ref?(): void;
  hasRef?(): boolean;
  on?(name: "message", listener: (message: unknown) => void): void;
};

// A port that closed earlier sends no event, but it shows by refusing a reference.
function hasClosed(port: Port): boolean {
  port.ref?.();
  return port.hasRef?.() === false;
}

/** A port has no back-pressure: it is always writable, and messages wait here until read. */
export function adaptMessagePort(port: Port, link: Link): Adapter<unknown, unknown> {
  const inbox = new Inbox<unknown>();
  function onMessage(message: unknown): void {
    inbox.add(message);
    link.changed();
  }
  // Node's events turn a message that is undefined into null.
  if (port.on) port.on("message", onMessage);
  else port.addEventListener("message", ({ data }) => onMessage(data));
  port.addEventListener("messageerror", ({ data }) => {
    link.failed(new Error("pollable: a message could not be deserialized", { cause: data }));
    port.close();
  });
  function onClose(): void {
    link.ended();
    link.finished();
  }
  port.addEventListener("close", onClose);
  port.start();
  if (hasClosed(port)) onClose();

  return {
    inlet: inbox,
    outlet: { hasRoom: () => true, put: (message) => port.postMessage(message) },
    close: () => port.close(),
  };
}
