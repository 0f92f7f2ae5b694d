import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PROJECT_ROOT } from "../support/script.js";
import { ENTRIES, newApp, printedBy } from "./app.js";

const app = newApp("@types/node", "@nats-io/transport-node");
const TSC = join(PROJECT_ROOT, "node_modules/typescript/bin/tsc");

test("every entry point's declarations pass a check without the DOM library", async () => {
  const lines = ENTRIES.map((entry, index) => `export * as entry${index} from "${entry}";`);
  const files = ["all.mts", "all.cts"];
  for (const file of files) writeFileSync(join(app, file), lines.join("\n"));
  const flags =
    "--noEmit --strict --module nodenext --lib es2022 --types node --skipLibCheck false";
  const checking = printedBy(app, process.execPath, TSC, ...flags.split(" "), ...files);
  expect(await checking.catch(({ stdout }) => stdout)).toBe("");
});
