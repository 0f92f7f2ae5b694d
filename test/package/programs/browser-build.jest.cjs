// Under jsdom, jest 29 gets this build from `require`.
const EV = require("./node_modules/evwasm/dist/browser.cjs");

test("a timer fires", async () => {
  const callback = jest.fn();
  EV.timer(0.002, 0, callback);
  await EV.run();
  expect(callback).toHaveBeenCalledTimes(1);
});

test("it follows fake timers, and goes on in real time after them", async () => {
  jest.useFakeTimers();
  const callback = jest.fn();
  EV.timer(60, 0, callback);
  EV.timer(60.002, 0, callback);
  const running = EV.run();
  jest.advanceTimersByTime(60_000);
  expect(callback).toHaveBeenCalledTimes(1);
  jest.useRealTimers();
  await running;
  expect(callback).toHaveBeenCalledTimes(2);
});
