// The bus reaches into the NATS client, and the other tests have the last version for Node 20.

import { execFile } from "node:child_process";
import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { npmPeer, npmPeerFolder } from "../support/npm-peers.js";
import { temporaryFolder } from "../support/processes.js";
import { PROJECT_ROOT } from "../support/script.js";
import { NATS_SERVER } from "./support/nats-server.js";
import { testServer } from "./support/proxy.js";
import { natsForTest } from "./support/watched-bus.js";

const PROGRAM = "test/cluster/support/refused-everywhere.js";

describeWith(NATS_SERVER, "with the newest NATS client", () => {
  const node = npmPeer("node");
  const scope = dirname(npmPeerFolder("@nats-io/transport-node"));

  it("hears each refusal, subscribes again after a reconnect, and leaves nothing open", async () => {
    const folder = temporaryFolder();
    for (const name of ["dist", "package.json", PROGRAM]) {
      cpSync(join(PROJECT_ROOT, name), join(folder, name), { recursive: true });
    }
    mkdirSync(join(folder, "node_modules"));
    symlinkSync(scope, join(folder, "node_modules/@nats-io"));
    const limited = await natsForTest("max_subscriptions: 1, max_control_line: 256");
    const silent = await testServer(() => {});

    const args = [join(folder, PROGRAM), `127.0.0.1:${limited.port}`, silent.address];
    const { stdout } = await promisify(execFile)(node, args, { timeout: 100_000 });
    expect(stdout.trim().split("\n")).toEqual(
      [
        "server does not support 'tls'",
        "timeout",
        "maximum subscriptions exceeded",
        "is lost: maximum control line exceeded",
        "maximum subscriptions exceeded",
      ].map((text) => expect.stringContaining(text)),
    );
  });
});
