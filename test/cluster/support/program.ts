// Compiled, and never run.

import { type Bus, createClient, createHost, memoryBus, type RpcError } from "evwasm/cluster";

await using bus: Bus = memoryBus();
const host = await createHost(bus, {
  protocol: "calc",
  methods: {
    add: ({ a, b }: { a: number; b: number }) => a + b,
    who: (_params, { senderId }) => senderId satisfies number,
  },
});
const client = await createClient(bus);

(await client.remoteCall<number>("calc", host.id, "add", { a: 1, b: 2 })) satisfies number;
for (const reply of await client.broadcast<number>("who", null, undefined, 1)) {
  if (reply.error) reply.error satisfies RpcError;
  else reply.message satisfies number;
}

// @ts-expect-error The id comes before the method's name.
await client.remoteCall("calc", "add", host.id);
// @ts-expect-error A broadcast needs a timeout.
await client.broadcast("who", null, "calc");
// @ts-expect-error A method is a function.
await createHost(bus, { protocol: "calc", methods: { add: 1 } });
// @ts-expect-error How a bus sends is not public.
bus.publish;
