const EV = require("evwasm");

test("timers and idle watchers run", async () => {
  const heard = [];
  EV.timer(0.002, 0, () => heard.push("timer"));
  EV.idle((idle) => heard.push("idle") && idle.stop());
  await EV.run();
  expect(heard.toSorted()).toEqual(["idle", "timer"]);
});

test.each(require("./entries.json"))("%s loads", (entry) => {
  expect(require(entry)).toBeDefined();
});

test.each(["json", "cbor"])("a call is answered in %s", async (wire) => {
  const { connect, serve } = require("evwasm/rpc");
  const server = await serve("tcp://127.0.0.1:0", { echo: (text) => text }, { wire });
  const client = await connect(server.url, { wire, loop: EV.defaultLoop() });
  expect(await client.remote.echo("é".repeat(100))).toBe("é".repeat(100));
  await client.disconnect();
  await server.close();
});

test("a descriptor is watched", async () => {
  const os = require("evwasm/os");
  const [readEnd, writeEnd] = os.pipe();
  const callback = jest.fn();
  EV.once(readEnd, EV.READ, undefined, callback);
  os.write(writeEnd, Uint8Array.of(1));
  await EV.run();
  expect(callback).toHaveBeenCalledWith(EV.READ);
});
