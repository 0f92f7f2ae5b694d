import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, it } from "vitest";
import { npmPeerFolder } from "../support/npm-peers.js";
import { PROJECT_ROOT, runNode } from "../support/script.js";
import { SAMPLES } from "./samples.js";

const WORKERS_TYPES = npmPeerFolder("@cloudflare/workers-types");

const isForWorkerd = ({ code }) => /cloudflare:|WebSocketPair/.test(code);

const GROUPS = [
  {
    name: "JavaScript",
    holds: ({ language }) => language === "js",
    options: { checkJs: true, noImplicitAny: false, useUnknownInCatchVariables: false },
  },
  { name: "TypeScript", holds: (sample) => sample.language === "ts" && !isForWorkerd(sample) },
  { name: "workerd", holds: isForWorkerd, options: { lib: ["esnext"], types: [WORKERS_TYPES] } },
];

it.each(GROUPS)("the $name samples pass the type checker", async ({ name, holds, options }) => {
  const folder = join(PROJECT_ROOT, "build/samples", name);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  for (const { page, number, language, code } of SAMPLES.filter(holds)) {
    writeFileSync(join(folder, `${basename(page, ".md")}-${number}.${language}`), code);
  }
  const compilerOptions = {
    noEmit: true,
    strict: true,
    skipLibCheck: true,
    module: "nodenext",
    target: "esnext",
    types: ["node"],
    ...options,
  };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  const checking = runNode(["node_modules/typescript/bin/tsc", "--project", folder]);
  expect((await checking.catch((failure) => failure)).stdout).toBe("");
});
