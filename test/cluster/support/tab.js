import { channelBus, createClient, createHost } from "evwasm/cluster";

const bus = channelBus("tabs");

/** Serves as host `id`, and leaves a client in the global `client`. */
globalThis.join = async (id) => {
  const methods = {
    echo: (params) => params,
    note(_params, { senderId }) {
      return { id, senderId };
    },
    hang: () => new Promise(() => {}),
  };
  await createHost(bus, { id, protocol: "tabs", methods });
  const forEver = { searchTimeout: Infinity, hostTimeout: Infinity };
  globalThis.client = await createClient(bus, { id, heartbeat: 0.02, ...forEver });
};
