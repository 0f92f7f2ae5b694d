import { createClient, createHost, memoryBus } from "evwasm/cluster";

export default {
  async fetch() {
    const bus = memoryBus();
    await createHost(bus, { id: 1, protocol: "calc", methods: { double: (n) => n * 2 } });
    const client = await createClient(bus);
    const picked = await client.pickOneAndRemoteCall("calc", "double", 1);
    const replies = await client.broadcast("double", 2, "calc", 0.01);
    await bus.close();
    return Response.json({ picked, replies });
  },
};
