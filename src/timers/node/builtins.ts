import { builtin } from "../../host/node/builtin.js";
import { realNodeTimers } from "../../host/node/timers.js";

let real = realNodeTimers();

/**
 * The runtime's own functions. `install()` replaces the globals, and leaves these. If node:test hides
 * them at first, they are taken once it has put them back.
 */
export const native =
  real ??
  new Proxy(builtin("node:timers"), {
    get(mocked, name) {
      real ??= realNodeTimers();
      return Reflect.get(real ?? mocked, name);
    },
  });

export function noop(): void {}
