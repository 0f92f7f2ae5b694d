// The two conversations in fixtures/rpc-async.json. They were recorded with the real RPC::Async 1.02,
// late 1.x and 2.00 at the other end, so a change to what is sent here needs a new recording.

import { list } from "evwasm/rpc";

export const SAMPLE = { name: "Zoë €", tags: ["a", null, -70000], nested: { ratio: "1.5" } };

/** evwasm as the client. Returns all that it heard. */
export async function callPerl(client, version) {
  const heard = { counted: [] };
  heard.named = await client.callNamed("add_numbers", { n1: 2, n2: 3 });
  heard.one = await client.remote.echo(SAMPLE);
  heard.none = await client.callList("echo");
  heard.reordered = [];
  const note = (value) => heard.reordered.push(value);
  await Promise.all([client.remote.later().then(note), client.remote.now().then(note)]);

  heard.count = await client.remote.count({ to: 2, each: [(...args) => heard.counted.push(args)] });
  await client.idle();
  await client.remote.keep(() => heard.counted.push("kept"));
  heard.whileKept = client.hasCoderefs;
  await client.remote.drop();
  await client.idle();

  // 1.02 never answers an unknown procedure, and only 2.00 survives a `die`.
  if (version !== "1.02") heard.missing = await client.remote.missing().catch(String);
  if (version === "2.00") heard.died = await client.remote.fail().catch(String);
  return heard;
}

/** evwasm as the server. `seen` gets the arguments of `echo`. */
export function proceduresForPerl(seen) {
  return {
    add_numbers: (_n1, a, _n2, b) => list("sum", a + b),
    echo(value) {
      seen.push(value);
      return value;
    },
    count({ to, each: [each] }) {
      for (let n = 1; n <= to; n++) each(n, "of", to);
      each.release();
    },
    fail() {
      throw new Error("nope");
    },
  };
}
