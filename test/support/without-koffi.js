/** A `prelude` for `inProcess`, after which koffi cannot be loaded. */
export const WITHOUT_KOFFI = `
  import Module from "node:module";
  const realLoad = Module._load;
  Module._load = (name, ...rest) => realLoad(name === "koffi" ? "koffi-is-absent" : name, ...rest);`;
