import { memoryUsage } from "evwasm";
import { vi } from "vitest";

/** Catches the core's memory as it is instantiated, so it must be called before any loop exists. */
export function captureMemory() {
  const { Instance } = WebAssembly;
  let memory;
  function instantiate(module, imports) {
    const instance = new Instance(module, imports);
    memory = instance.exports.memory;
    return instance;
  }
  const spy = vi.spyOn(WebAssembly, "Instance").mockImplementation(instantiate);
  memoryUsage();
  spy.mockRestore();
  return memory;
}
