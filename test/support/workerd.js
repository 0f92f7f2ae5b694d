import { spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { bundle } from "./bundle.js";
import { npmPeer } from "./npm-peers.js";
import { PROJECT_ROOT } from "./script.js";

const WORKERD = npmPeer("workerd");
const COMPATIBILITY_DATE = "2026-12-01";
const CONTROL_FD = 3;

/**
 * Each Durable Object class is bound under its own name. `storage` is a folder for their data, and
 * without `sql` they have the key-value backend.
 */
function configuration({ durableObjects = [], storage, sql = true, flags = [], v8Flags = [] }) {
  const list = (items, format = JSON.stringify) => `[${items.map((item) => format(item))}]`;
  const namespace = (name) => `(className = "${name}", uniqueKey = "${name}", enableSql = ${sql})`;
  const binding = (name) => `(name = "${name}", durableObjectNamespace = "${name}")`;
  const disk = `(name = "disk", disk = (path = ${JSON.stringify(storage)}, writable = true))`;
  return `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      v8Flags = ${list(v8Flags)},
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
      services = [
        (name = "internet", network = (allow = ["127.0.0.1/32"])),
        (name = "main", worker = (
          compatibilityDate = "${COMPATIBILITY_DATE}",
          compatibilityFlags = ${list(flags)},
          modules = [
            (name = "worker.js", esModule = embed "worker.js"),
            (name = "core.wasm", wasm = embed "core.wasm")
          ],
          durableObjectNamespaces = ${list(durableObjects, namespace)},
          durableObjectStorage = ${storage ? '(localDisk = "disk")' : "(inMemory = void)"},
          bindings = ${list(durableObjects, binding)}
        ))${storage ? `, ${disk}` : ""}
      ]
    );`;
}

/** Bundles a worker as Wrangler does, and runs it in workerd, which can reach only loopback. */
export async function startWorkerd(entryUrl, options = {}) {
  const folder = mkdtempSync(join(tmpdir(), "evwasm-workerd-"));
  const script = await bundle(entryUrl, {
    conditions: ["workerd", "worker", "browser"],
    external: ["./core.wasm", "cloudflare:*"],
  });
  writeFileSync(join(folder, "worker.js"), script);
  copyFileSync(join(PROJECT_ROOT, "dist/core.wasm"), join(folder, "core.wasm"));
  writeFileSync(join(folder, "config.capnp"), configuration(options));

  const args = ["serve", "config.capnp", "--experimental", `--control-fd=${CONTROL_FD}`];
  const child = spawn(WORKERD, args, {
    cwd: folder,
    stdio: ["ignore", "pipe", "pipe", "pipe"],
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => {
      output += text;
    });
  }
  const closed = once(child, "close").finally(() => rmSync(folder, { recursive: true }));
  const listening = once(createInterface(child.stdio[CONTROL_FD]), "line");
  const [report] = await Promise.race([listening, closed.then(() => [])]);
  if (!report) throw new Error(`workerd did not start:\n${output}`);

  return {
    url: `http://127.0.0.1:${JSON.parse(report).port}`,
    output: () => output,
    /** Kills the process, with no chance to tidy up. */
    async stop() {
      child.kill("SIGKILL");
      await closed;
    },
  };
}
