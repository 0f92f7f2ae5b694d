// Compiled, never run. Each expected error fails the compilation if it does not occur.

import {
  type Client,
  type Connection,
  connect,
  createHandler,
  currentCall,
  list,
  type RemoteCallback,
  serve,
} from "evwasm/rpc";

const procedures = {
  version: 3,
  add: (a: number, b: number) => a + b,
  greet: async (name = "you") => `hello ${name}`,
  sum: (...terms: number[]) => list("sum", terms.length),
  watch(options: { path: string; listeners: RemoteCallback<[size: number]>[] }) {
    using first = options.listeners[0];
    return first?.(1);
  },
  store: (_bytes: Uint8Array, _when: Date, _anything: unknown, _done?: RemoteCallback<[]>) => {},
};

await using server = await serve("tcp://127.0.0.1:0", procedures, { origins: "*" });
await using client: Client<typeof procedures> = await connect<typeof procedures>(server.url);
const { remote } = client;

(await client.call("add", 2, 3)) satisfies number;
(await remote.add(2, 3)) satisfies number;
(await client.with({ timeout: 1 }).remote.greet()) satisfies string;
(await remote.sum(1, 2, 3)) satisfies [string, number];
(await Promise.all(client.batch(() => [remote.add(1, 2), remote.greet()]))) satisfies readonly [
  number,
  string,
];
await remote.watch({ path: "/", listeners: [(size) => size.toFixed()] });
await client.callNamed("watch", { path: "/", listeners: [] });
await remote.store(new Uint8Array(), new Date(), [1], () => {});

// @ts-expect-error: a typo
remote.ad(2, 3);
// @ts-expect-error: a typo
client.call("ad", 2, 3);
// @ts-expect-error: a typo
client.with({}).notify("ad", 2, 3);
// @ts-expect-error: not a function
client.call("version");
// @ts-expect-error: a wrong argument
remote.add(2, "3");
// @ts-expect-error: a wrong argument
client.call("add", 2, "3");
// @ts-expect-error: too few arguments
client.call("add", 2);
// @ts-expect-error: too many arguments
remote.add(1, 2, 3);
// @ts-expect-error: a wrong result
(await remote.add(2, 3)) satisfies string;
// @ts-expect-error: a wrong result
(await client.call("greet")) satisfies number;
// @ts-expect-error: a callback of the wrong type
remote.watch({ path: "/", listeners: [(size: string) => size] });
// @ts-expect-error: a missing name
client.callNamed("watch", { listeners: [] });
// @ts-expect-error: no such wire
connect(server.url, { wire: "perl" });

interface Described {
  stat(path: string): Promise<{ size: number }>;
}
(await (await connect<Described>(new Worker("a.js"))).remote.stat("/")).size satisfies number;

const untyped = await connect(new WebSocket("ws://127.0.0.1"));
await untyped.call("anything", 1, () => {});
await untyped.callNamed("anything", { a: 1 });
// @ts-expect-error: unknown, and not any
(await untyped.remote.anything()).length;
await serve(new MessageChannel().port1, procedures);

// Both directions.
interface Editor {
  confirm(question: string): boolean;
  show(params: { text: string }): void;
}
const perConnection = (connection: Connection<Editor>) => ({
  async remove(path: string) {
    currentCall().signal satisfies AbortSignal;
    connection.peer.headers?.authorization satisfies string | undefined;
    await connection.notifyNamed("show", { text: path });
    // @ts-expect-error: a wrong argument
    connection.remote.confirm(1);
    // @ts-expect-error: a typo
    connection.notify("shov", { text: "" });
    return await connection.remote.confirm(path);
  },
});
type PerConnection = ReturnType<typeof perConnection>;
await serve("stdio://", perConnection, { framing: "content-length" });
await serve<Editor>("stdio://", async (connection) => {
  (await connection.call("confirm", "?")) satisfies boolean;
  // @ts-expect-error: a wrong result
  (await connection.call("confirm", "?")) satisfies string;
  return {};
});
const editor: Editor = { confirm: () => true, show() {} };
const both = await connect<PerConnection, Editor>("stdio://", { procedures: editor });
(await both.remote.remove("/")) satisfies boolean;
// @ts-expect-error: a procedure is missing
connect<PerConnection, Editor>("stdio://", { procedures: { show() {} } });
// @ts-expect-error: no such framing
connect("stdio://", { framing: "headers" });

createHandler(procedures, { origins: "*" }) satisfies (request: Request) => Promise<Response>;
createHandler(({ peer }) => ({ path: () => peer.path }));
