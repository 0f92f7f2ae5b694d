// Milliseconds from before the import until it is done, and until the first timer has fired.

const began = performance.now();
const EV = await import("evwasm");
const imported = performance.now() - began;

EV.timer(0, 0, () => {
  const fired = performance.now() - began;
  console.log(JSON.stringify({ imported, fired }));
});
await EV.run();
