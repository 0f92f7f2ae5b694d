import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { compile } from "../support/peers.js";

const PARTS = ["actions.c", "clock.c", "limits.c", "order.c", "trace.c", "watchers.c"];

const source = (name) => new URL(`driver/${name}`, import.meta.url);

/** Builds the driver. Returns a function that runs a program on libev and gives its trace. */
export function buildLibevRunner() {
  const parts = PARTS.map((name) => fileURLToPath(source(name)));
  const driver = compile(source("libev-driver.c"), [...parts, "-lev", "-lm"]);
  return (program) => {
    const input = `${program.join("\n")}\n`;
    const output = execFileSync(driver, { input, encoding: "utf8", maxBuffer: 2 ** 26 });
    return output.trimEnd().split("\n");
  };
}
