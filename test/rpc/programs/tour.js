// What every runtime is asked to do, and what it must come to.

export const procedures = {
  add: (a, b) => a + b,
  echo: (value) => value,
  async count(to, each) {
    for (let n = 1; n <= to; n++) await each(n);
    each.release();
  },
  fail: () => Promise.reject(new Error("no")),
  never: () => new Promise(() => {}),
};

export const TOUR = {
  sum: 5,
  heard: [1, 2, 3],
  hasCoderefs: false,
  largeIsIntact: true,
  failed: "RemoteError: no",
  timedOut: "TimeoutError",
  cutOff: "ConnectionError",
};

export async function tour(connecting) {
  const client = await connecting;
  const { remote } = client;
  const nameOf = (error) => error.name;
  const heard = [];
  await remote.count(3, (n) => heard.push(n));
  // Enough to meet back-pressure on every transport.
  const large = "é".repeat(600_000);
  const echoes = await Promise.all([1, 2, 3].map(() => remote.echo(large)));
  const seen = {
    sum: await remote.add(2, 3),
    heard,
    hasCoderefs: client.hasCoderefs,
    largeIsIntact: echoes.every((echo) => echo === large),
    failed: await remote.fail().catch(String),
    timedOut: await client.with({ timeout: 0.005 }).remote.never().catch(nameOf),
  };
  const cutOff = remote.never().catch(nameOf);
  await client.disconnect();
  return { ...seen, cutOff: await cutOff };
}

export const HTTP_TOUR = {
  batch: [5, "RemoteError: no", "noted"],
  largeIsIntact: true,
  callback: "TypeError",
  timedOut: "TimeoutError",
  cutOff: "ConnectionError",
};

export async function httpTour(connecting) {
  const client = await connecting;
  const { remote } = client;
  const nameOf = (error) => error.name;
  const large = "é".repeat(600_000);
  const calls = client.batch(() => [
    remote.add(2, 3),
    remote.fail().catch(String),
    client.notify("add").then(() => "noted"),
  ]);
  const seen = {
    batch: await Promise.all(calls),
    largeIsIntact: (await remote.echo(large)) === large,
    callback: await remote.count(1, () => {}).catch(nameOf),
    timedOut: await client.with({ timeout: 0.005 }).remote.never().catch(nameOf),
  };
  const cutOff = remote.never().catch(nameOf);
  await client.disconnect();
  return { ...seen, cutOff: await cutOff };
}
