import { threadId, workerData } from "node:worker_threads";
import { channelBus, createHost } from "evwasm/cluster";

const host = await createHost(channelBus(workerData.name), {
  id: workerData.id,
  protocol: "calc",
  methods: {
    echo: (params) => params,
    thread: () => threadId,
    hang: () => new Promise(() => {}),
    quit() {
      host.drain();
      return "bye";
    },
  },
});
