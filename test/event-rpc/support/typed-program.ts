// Only compiled. Each line marked as an error must be one.

import { EventRpcClient, EventRpcServer, type Remote, valueList } from "evwasm/event-rpc";

interface Box {
  get(): string;
  set(value: string): void;
  merge(other: Remote<Box>): Remote<Box>;
}

const client = new EventRpcClient<{ Box: { new: (value: string) => Box } }>({
  errorCb: (failed, error) => console.log(failed.port, error.message),
});
using box = await client.classes.Box.new("a");
await using merged = await box.merge(box);
export const value: string = await merged.get();
export const list: unknown[] = await client.callList(box, "get");
client.maxPacketSize = 1000;
client.server = "localhost";
// @ts-expect-error: the wrong argument
await box.set(1);
// @ts-expect-error: no such method
await box.open();
// @ts-expect-error: no such class
client.classes.Crate;
// @ts-expect-error: not a remote object
await client.release({ [Symbol.dispose]() {} });
// @ts-expect-error: read-only
client.serverVersion = "2";

await using untyped = new EventRpcClient({ host: "localhost", port: 5555 });
using anything = await untyped.classes.Box.new(1, "two");
export const result: unknown = await anything.whatever(anything);

class Counter {
  count = 0;
  static shared = () => new Counter();
  add = (step: number) => valueList(this.count, step);
}

new EventRpcServer({
  classes: {
    Counter: {
      class: Counter,
      methods: { new: "_constructor", shared: "_singleton", add: 1 },
      onRelease: (counter) => counter.count.toFixed(),
    },
  },
});
// @ts-expect-error: no such method
new EventRpcServer({ classes: { Counter: { class: Counter, methods: { subtract: 1 } } } });
// @ts-expect-error: not a static method
new EventRpcServer({ classes: { Counter: { class: Counter, methods: { add: "_constructor" } } } });
