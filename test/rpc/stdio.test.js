import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Duplex } from "node:stream";
import { promisify } from "node:util";
import { connect } from "evwasm/rpc";
import { describe, expect, it } from "vitest";
import { stateOf, temporaryFolder } from "../support/processes.js";
import { expectNoLeaks } from "../support/real-loops.js";
import { TOUR, tour } from "./programs/tour.js";
import { program, request, testClient, testServer } from "./support.js";

const SERVER = program("server.js");
const TOOLS = program("tool-server.js");
const args = ["stdio://"];

describe("connect to stdio:// and a program", () => {
  it("runs a script in this runtime", async () => {
    expectNoLeaks();
    expect(await tour(connect(`stdio://${SERVER}`, { args }))).toEqual(TOUR);
  });

  it("finds a command on PATH, and the child exits by itself at a disconnect", async () => {
    const options = { args: [SERVER, ...args], env: { GIVEN: "yes" }, closeTimeout: Infinity };
    const client = await connect("stdio://node", options);
    const { pid, env } = await client.remote.describe();
    await client.disconnect();
    expect([env.GIVEN, stateOf(pid)]).toEqual(["yes", undefined]);
  });

  it("says how the child died", async () => {
    const client = await testClient(`stdio://${SERVER}`, { args, closeTimeout: 100 });
    await expect(client.remote.exit(7)).rejects.toThrow("the child process exited with status 7");
  });

  it("quotes what a child printed into the stream", async () => {
    const options = { args: ["-e", "console.log('Ready!'); process.stdin.resume()"] };
    const client = await testClient(`stdio://${process.execPath}`, options);
    await expect(client.remote.add()).rejects.toThrow(/not JSON.*Ready!/);
  });

  it("fails for a program that is missing", async () => {
    const missing = join(temporaryFolder(), "missing");
    await expect(connect(`stdio://${missing}`)).rejects.toThrow(/cannot start .*ENOENT/);
  });
});

describe("serve on stdio://", () => {
  const ping = (id) => request(id, "ping");
  const pong = (id) => `{"jsonrpc":"2.0","id":${id},"result":{}}\n`;

  it.each([
    ["pipes", 'cat in | "$0" "$1" | cat > out'],
    ["files", '"$0" "$1" < in > out'],
  ])("answers everything between %s, and exits", async (_, command) => {
    const cwd = temporaryFolder();
    const ids = Array.from({ length: 20_000 }, (_, id) => id);
    writeFileSync(join(cwd, "in"), ids.map(ping).join(""));
    const { stderr } = await promisify(execFile)("sh", ["-c", command, process.execPath, TOOLS], {
      cwd,
    });
    expect([stderr, readFileSync(join(cwd, "out"), "utf8")]).toEqual(["", ids.map(pong).join("")]);
  });

  it("exits quietly when its reader has gone", async () => {
    const child = spawn(process.execPath, [TOOLS]);
    child.stdout.destroy();
    child.stdin.write(ping(1));
    const [status, errors] = await Promise.all([once(child, "exit"), child.stderr.toArray()]);
    expect([status, errors]).toEqual([[0, null], []]);
  });
});

it("a child calls its parent over stdio://, which it can take only once", async () => {
  const source = `import { connect } from "evwasm/rpc";
    const client = await connect("stdio://");
    await client.remote.report(await connect("stdio://").catch(String));
    await client.disconnect();`;
  const child = spawn(process.execPath, ["--input-type=module", "-e", source]);
  const reports = [];
  const stream = Duplex.from({ readable: child.stdout, writable: child.stdin });
  await testServer({ report: (text) => reports.push(text) }, {}, stream);
  expect(await once(child, "exit")).toEqual([0, null]);
  expect(reports).toEqual(["ConnectionError: stdio:// can be used once in a process"]);
});
