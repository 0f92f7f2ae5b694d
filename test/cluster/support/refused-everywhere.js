// Meets each kind of refusal, and prints the messages. It takes two addresses: of a NATS server
// without TLS that allows one subscription, and of a server that never speaks.

import { createClient, createHost } from "evwasm/cluster";
import { natsBus } from "evwasm/cluster/nats";

const [limited, silent] = process.argv.slice(2);
const print = (error) => console.log(error.message);
const patient = { timeout: 1e6, onError() {} };

await natsBus({ servers: `tls://shop:secret@${limited}`, ...patient }).catch(print);
await natsBus({ servers: silent, timeout: 0.05 }).catch(print);

const bus = await natsBus({ servers: limited, ...patient });
await createHost(bus, { protocol: "calc", methods: { echo() {} } }).catch(print);
const client = await createClient(bus, { hostTimeout: 1e6 });
// The server hangs up at a subject this long.
await client.remoteCall("x".repeat(200), 1, "echo").catch(print);
while (!bus.connected) await new Promise((resolve) => setTimeout(resolve, 5));
await createClient(bus).catch(print);
await bus.close();
