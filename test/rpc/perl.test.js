import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Blessed } from "evwasm/rpc";
import { describe, expect, it } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { PERL } from "../support/peers.js";
import { stateOf, temporaryFolder } from "../support/processes.js";
import { callPerl, proceduresForPerl, SAMPLE } from "./perl-scenarios.js";
import { program, rawServer, rawSocket, testClient, testServer } from "./support.js";

/** Frames in hex, from the client (">") and from the server ("<"). */
const RECORDINGS = JSON.parse(readFileSync(new URL("fixtures/rpc-async.json", import.meta.url)));

/** Plays Perl's frames, each in its turn, and checks that evwasm sends just what Perl once accepted. */
async function playPerl(socket, frames, perlsMark) {
  const chunks = socket[Symbol.asyncIterator]();
  let unread = "";
  for (const frame of frames) {
    const [mark, hex] = frame.split(" ");
    if (mark === perlsMark) {
      socket.write(Buffer.from(hex, "hex"));
      continue;
    }
    while (unread.length < hex.length) unread += (await chunks.next()).value.toString("hex");
    expect(unread.slice(0, hex.length)).toBe(hex);
    unread = unread.slice(hex.length);
  }
  expect(unread).toBe("");
}

describe.each(RECORDINGS)("RPC::Async $version", ({ version, wire, perlServer, perlClient }) => {
  it("as the server", async () => {
    let accept;
    const playing = new Promise((resolve) => {
      accept = resolve;
    }).then((socket) => playPerl(socket, perlServer, "<"));
    const client = await testClient(await rawServer(accept), { wire });
    const [heard] = await Promise.all([callPerl(client, version), playing]);
    expect(heard).toEqual({
      named: ["sum", 5],
      one: SAMPLE,
      none: [],
      reordered: ["now", "later"],
      counted: [[1, "of", 2], [2, "of", 2], "kept"],
      count: "done",
      whileKept: true,
      ...(version !== "1.02" && {
        missing: expect.stringMatching(/^RemoteError: No sub 'missing'/),
      }),
      ...(version === "2.00" && { died: expect.stringMatching(/^RemoteError: nope/) }),
    });
  });

  it("as the client", async () => {
    const seen = [];
    const server = await testServer(proceduresForPerl(seen), { wire });
    await playPerl(await rawSocket(server.url), perlClient, ">");
    expect(seen).toEqual([SAMPLE]);
  });
});

describeWith(PERL, "a Perl child", () => {
  describe.each(["perl-1", "perl-2"])("perl:// with %s", (wire) => {
    const SCRIPT = program("server.pl");
    const start = (options) => testClient(`perl://${SCRIPT}`, { wire, args: [wire], ...options });

    it("runs the script in its folder, and leaves no child", async () => {
      const client = await start({ args: [wire, "--flag", "two words"] });
      const { pid, ...rest } = await client.remote.describe();
      expect(rest).toEqual({
        name: "server.pl",
        args: ["--flag", "two words"],
        folder: dirname(SCRIPT),
      });
      expect(stateOf(pid)).toBeDefined();
      await client.disconnect();
      expect(stateOf(pid)).toBeUndefined();
    });

    it.each([
      ["latin1", "Ã©"],
      ["utf8", "é"],
      ["binary", Uint8Array.of(0xc3, 0xa9)],
    ])("calls and calls back with bytes as %s", async (bytes, expected) => {
      const client = await start({ bytes });
      const heard = [];
      await client.remote.count(3, (n) => heard.push(n));
      expect([heard, client.hasCoderefs]).toEqual([[1, 2, 3], false]);
      expect(await client.remote.bytes()).toEqual(expected);
    });

    it("carries blessed data", async () => {
      const { remote } = await start();
      const point = new Blessed("My::Point", { x: 1 });
      expect(await remote.class_of(point)).toBe("My::Point");
      expect(await remote.echo(point)).toStrictEqual(point);
    });
  });

  it("perl:// speaks 1.x by default", async () => {
    const client = await testClient(`perl://${program("server.pl")}`, { args: ["perl-1"] });
    expect(await client.remote.echo("sum", 5)).toEqual(["sum", 5]);
  });

  it("a script for the other dialect dies, naming the wire that it needs", async () => {
    const folder = temporaryFolder();
    writeFileSync(join(folder, "new.pl"), 'open STDERR, ">", "errors"; url_clients();');
    const client = await testClient(`perl://${folder}/new.pl`, { closeTimeout: 100 });
    await expect(client.remote.echo()).rejects.toThrow("the child process exited");
    expect(readFileSync(join(folder, "errors"), "utf8")).toContain('connect with wire "perl-2"');
  });
});
