// What our client asked of RPC::ExtDirect::Server, in order, and what each request must give.

const call = (method, arg, more) => (client) =>
  client.call({ action: "Demo", method, arg, ...more });
const submit = (method, arg, more) => (client) =>
  client.submit({ action: "Demo", method, arg, ...more });
const poll = (count) => (client) => client.poll({ cookies: { count } });
const failure = (run) => (client) => run(client).catch(({ name, message }) => [name, message]);
const tick = (data) => ({ name: "tick", data });

const MARKUP = '"q" &amp; </textarea>';

export const PERL_SERVER_CASES = [
  ["ordered", call("add", [2, 3]), 5],
  ["no arguments", call("none"), null],
  ["non-ASCII text", call("measure", ["é€"]), ["é€", 2]],
  ["named", call("named", { a: 1, b: 2, c: 3 }), { a: 1, b: 2 }],
  ["lazy", call("lazy", { a: 1, c: 3 }), { a: 1, c: 3 }],
  ["metadata", call("orderedMeta", [1], { metadata: [7] }), [1, [7]]],
  ["cookie", call("cookie", ["user"], { cookies: { user: "a b;c" } }), "a b;c"],
  [
    "exception",
    failure(call("fail")),
    ["RemoteError", "An error has occured while processing request"],
  ],
  [
    "batch",
    (client) => Promise.all([call("add", [1, 2])(client), call("add", [3, 4])(client)]),
    [3, 7],
  ],
  [
    "form",
    submit("form", { a: "x y&z", b: [1, 2] }),
    { fields: { a: "x y&z", b: ["1", "2"] }, files: [] },
  ],
  [
    "form with metadata",
    submit("formMeta", { a: 1 }, { metadata: { m: 7 } }),
    { a: "1", metadata: { m: 7 } },
  ],
  [
    "upload",
    submit("form", { a: MARKUP }, { upload: new File(["content"], "a.txt") }),
    { fields: { a: MARKUP }, files: [{ basename: "a.txt", size: 7, text: "content" }] },
  ],
  ["poll for 0", poll("0"), []],
  ["poll for 1", poll("1"), [tick(1)]],
  ["poll for 2", poll("2"), [tick(1), tick(2)]],
];
