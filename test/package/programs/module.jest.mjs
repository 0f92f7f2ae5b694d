import * as EV from "evwasm";

test("a timer fires", async () => {
  let count = 0;
  EV.timer(0.002, 0, () => count++);
  await EV.run();
  expect(count).toBe(1);
});

test("evwasm/rpc loads", async () => {
  expect((await import("evwasm/rpc")).connect).toBeInstanceOf(Function);
});
