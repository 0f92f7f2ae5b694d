import { expect, it } from "vitest";
import { runNode } from "../support/script.js";
import { SAMPLES } from "./samples.js";

it.each(SAMPLES.filter(({ language }) => language === "js"))(
  "sample $number of $page prints what it says",
  async ({ code, output }) => {
    const { stdout, stderr } = await runNode(["--input-type=module", "-e", code]);
    expect(stdout + stderr).toBe(output);
  },
);
