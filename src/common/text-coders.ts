// The build reads these globals from here, because jest's jsdom environment hides them.

function find(name: "TextDecoder" | "TextEncoder"): unknown {
  return globalThis[name] ?? globalThis.process.getBuiltinModule("util")[name];
}

export const TextDecoder = /* @__PURE__ */ find("TextDecoder");
export const TextEncoder = /* @__PURE__ */ find("TextEncoder");
