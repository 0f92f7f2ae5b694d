// Runs the suite with no test runner, and prints how many cases passed and why the others failed.

import { runCase } from "./harness.js";
import { MODES } from "./index.js";

const outcome = { passed: 0, failures: [] };
for (const mode of MODES) {
  for (const [name, testCase] of mode.cases) {
    try {
      await runCase(testCase, mode);
      outcome.passed++;
    } catch (error) {
      outcome.failures.push(`${mode.title}: ${name}: ${error}\n${error.stack}`);
    }
  }
}
console.log(JSON.stringify(outcome));
