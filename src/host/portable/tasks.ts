import type { DetachedTask } from "../contract.js";

/** `runDetached`, for a runtime that has no async contexts to leave. */
export function runPlainly(task: DetachedTask): void {
  while (task() === true);
}
