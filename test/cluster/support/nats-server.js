import { spawn } from "node:child_process";
import { on, once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { findProgram } from "../../support/peers.js";

export const NATS_SERVER = ["nats-server"];

/** Starts nats-server on loopback. `config` is added to its configuration file. */
export async function startNats({ port = -1, config = "" } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "evwasm-nats-"));
  const file = join(folder, "nats.conf");
  const configure = (text) => writeFileSync(file, `host: 127.0.0.1\nport: ${port}\n${text}`);
  configure(config);
  const child = spawn(findProgram("nats-server"), ["--config", file], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  const closed = once(child, "close").finally(() => rmSync(folder, { recursive: true }));

  const log = [];
  const lines = createInterface(child.stderr);
  const address = await new Promise((resolve, reject) => {
    lines.on("line", (line) => {
      log.push(line);
      const found = /Listening for client connections on (\S+)/.exec(line);
      if (found) resolve(found[1]);
    });
    closed.then(() => reject(new Error(`nats-server did not start:\n${log.join("\n")}`)));
  });
  return {
    url: `nats://${address}`,
    port: Number(address.split(":")[1]),
    signal: (name) => child.kill(name),
    /** Replaces `config`, while its connections go on. */
    async reload(newConfig) {
      configure(newConfig);
      child.kill("SIGHUP");
      for await (const [line] of on(lines, "line")) {
        if (line.includes("Reloaded server configuration")) return;
        if (line.includes("Failed to reload")) throw new Error(line);
      }
    },
    /** Kills it, with no chance to say goodbye. */
    async stop() {
      child.kill("SIGKILL");
      await closed;
    },
  };
}
