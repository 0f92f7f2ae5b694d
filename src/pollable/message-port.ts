import { Inbox } from "./inbox.js";
import type { Adapter, Link } from "./pollable.js";

/** A port has no back-pressure: it is always writable, and messages wait here until read. */
export function adaptMessagePort(port: MessagePort, link: Link): Adapter<unknown, unknown> {
  const inbox = new Inbox<unknown>();
  port.addEventListener("message", ({ data }) => {
    inbox.add(data);
    link.changed();
  });
  port.addEventListener("messageerror", ({ data }) => {
    link.failed(new Error("pollable: a message could not be deserialized", { cause: data }));
    port.close();
  });
  port.addEventListener("close", () => {
    link.ended();
    link.finished();
  });
  port.start();

  return {
    inlet: inbox,
    outlet: { hasRoom: () => true, put: (message) => port.postMessage(message) },
    close: () => port.close(),
  };
}
