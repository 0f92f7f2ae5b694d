// Under jsdom, jest 29 gets this build from `require`.
const EV = require("./node_modules/evwasm/dist/browser.cjs");

test("a timer fires", async () => {
  const callback = jest.fn();
  EV.timer(0.002, 0, callback);
  await EV.run();
  expect(callback).toHaveBeenCalledTimes(1);
});
