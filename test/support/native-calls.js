/**
 * A `prelude` for `inProcess` that stands between evwasm and koffi. `replacements` is the text of an
 * object: for a C function's name, a function that gets `{ real, koffi }` and the arguments.
 */
export function replacingCalls(replacements) {
  return `
    import Module from "node:module";
    const replacements = ${replacements};
    const realLoad = Module._load;
    Module._load = (name, ...rest) => {
      const koffi = realLoad(name, ...rest);
      if (name !== "koffi") return koffi;
      function load(path) {
        const library = koffi.load(path);
        function func(prototype, ...types) {
          const real = library.func(prototype, ...types);
          const replacement = replacements[prototype.match(/(\\w+)(\\(|$)/)[1]];
          return replacement ? replacement.bind(null, { real, koffi }) : real;
        }
        return { func, symbol: (symbol) => library.symbol(symbol) };
      }
      return { ...koffi, load };
    };`;
}

/** A `prelude` with the global `foreignShell(script)`: the pid of a child unknown to Node. */
export const FOREIGN_SHELL = `
  const posixSpawn = process.getBuiltinModule("node:module")
    .createRequire(process.cwd() + "/")("koffi")
    .load(null)
    .func("int posix_spawn(void *, const char *, void *, void *, const char **, const char **)");
  globalThis.foreignShell = (script) => {
    const pid = new Int32Array(1);
    posixSpawn(pid, "/bin/sh", null, null, ["sh", "-c", script, null], [null]);
    return pid[0];
  };`;
