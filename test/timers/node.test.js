// Node's part of the contract. Each program runs on Node's own timers too, and must do the same.

import { describe, expect, test } from "vitest";
import { runNode } from "../support/script.js";

const REGISTER = ["--import", "evwasm/timers/register"];

const WAYS = {
  "Node's own": [],
  "evwasm/timers": REGISTER,
  "evwasm/timers, with no private function of Node's": [...REGISTER, "--pending-deprecation"],
};

/** Only the function's text gets to the process. What it has logged by the exit is the result. */
async function logOf(program, flags) {
  const source = `const log = [];
    process.on("exit", () => console.log(JSON.stringify(log)));
    await (${program})(log, process.getBuiltinModule);`;
  const { stdout, stderr } = await runNode([...flags, "--input-type=module", "-e", source]);
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}

const PROGRAMS = {
  "ticks, then promises, run between callbacks": [
    (log) => {
      for (const name of ["a", "b"]) {
        setTimeout(() => {
          Promise.resolve().then(() => log.push(`${name} promise`));
          process.nextTick(() => log.push(`${name} tick`));
          log.push(name);
        }, 1);
      }
    },
    ["a", "a tick", "a promise", "b", "b tick", "b promise"],
  ],

  "an error in a callback or a tick is uncaught, in its context, and the rest go on": [
    (log, builtin) => {
      const storage = new (builtin("async_hooks").AsyncLocalStorage)();
      process.on("uncaughtException", (error) => log.push([error, storage.getStore()]));
      const fail = (error) => {
        throw error;
      };
      storage.run("first", () => setTimeout(fail, 1, "callback"));
      storage.run("second", () => setTimeout(() => process.nextTick(fail, "tick"), 1));
      let rounds = 0;
      const interval = setInterval(() => (++rounds < 3 ? fail(rounds) : interval.close()), 1);
    },
    [
      ["callback", "first"],
      ["tick", "second"],
      [1, null],
      [2, null],
    ],
  ],

  "a callback has its caller's context, and after a revival its refresher's": [
    (log, builtin) => {
      const storage = new (builtin("async_hooks").AsyncLocalStorage)();
      const timeout = storage.run("maker", () => setTimeout(() => log.push(storage.getStore()), 1));
      setTimeout(() => {
        log.push(storage.getStore());
        storage.run("refresher", () => timeout.refresh());
      }, 1);
    },
    ["maker", null, "refresher"],
  ],

  "only timers that are referenced hold the process": [
    (log) => {
      setInterval(() => log.push("unreferenced"), 1e6).unref();
      clearTimeout(setTimeout(() => log.push("cleared"), 1e6));
      setTimeout(() => log.push("closed"), 1e6).close();
      setTimeout(() => log.push("disposed"), 1e6)[Symbol.dispose]();
      const held = setTimeout(() => log.push("held"), 20).unref();
      log.push(held.hasRef(), held.unref().ref().ref().hasRef());
      setTimeout(() => log.push("before the exit"), 1).unref();
    },
    [false, true, "before the exit", "held"],
  ],

  "`this` is the timeout, which can refresh itself until it is cleared": [
    (log) => {
      const timeout = setTimeout(function () {
        if (log.push(this === timeout) === 3) clearTimeout(this);
        this.refresh();
      }, 1);
    },
    [true, true, true],
  ],

  "a timeout is cleared by its number, its string, or node:timers": [
    (log, builtin) => {
      const [one, two, three] = [1, 2, 3].map((name) => setTimeout(() => log.push(name), 1));
      log.push(new Set([one, one, two].map(Number)).size);
      clearTimeout(Number(one));
      clearTimeout(String(two));
      builtin("timers").clearTimeout(three);
      clearTimeout(Number(builtin("timers").setTimeout(() => log.push(4), 1)));
    },
    [2],
  ],

  "bad arguments get Node's errors and warnings": [
    (log) => {
      process.removeAllListeners("warning").on("warning", ({ name }) => {
        if (name === "TimeoutOverflowWarning") log.push(name);
      });
      for (const call of [() => setTimeout("code"), () => setInterval(() => {}, 1n)]) {
        try {
          call();
        } catch (error) {
          log.push(error.code ?? error.name);
        }
      }
      setTimeout(() => log.push("at once"), 2 ** 31);
    },
    ["ERR_INVALID_ARG_TYPE", "TypeError", "TimeoutOverflowWarning", "at once"],
  ],

  "util.promisify gives a promise that can be aborted and unreferenced": [
    async (log, builtin) => {
      const sleep = builtin("util").promisify(setTimeout);
      log.push(await sleep(1, "value"));
      sleep(1e6, "never", { ref: false }).then((value) => log.push(value));
      const controller = new AbortController();
      const aborted = sleep(1e6, "never", { signal: controller.signal });
      controller.abort("why");
      await aborted.catch(({ code, cause }) => log.push(code, cause));
      await sleep(1, "never", { ref: 1 }).catch(({ code }) => log.push(code));
    },
    ["value", "ABORT_ERR", "why", "ERR_INVALID_ARG_TYPE"],
  ],

  "after I/O an immediate runs before a timeout, however long the callback takes": [
    (log, builtin) => {
      builtin("fs").stat(".", () => {
        setTimeout(() => log.push("timeout"));
        setImmediate(() => log.push("immediate"));
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
      });
    },
    ["immediate", "timeout"],
  ],

  "a timeout that is due runs before an immediate that is waiting": [
    (log) => {
      setImmediate(() => {
        setTimeout(() => log.push("timeout"), 1);
        setImmediate(() => log.push("immediate"));
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
      });
    },
    ["timeout", "immediate"],
  ],

  "a domain gets the errors of its own timers alone": [
    (log, builtin) => {
      const domain = builtin("domain").create();
      domain.on("error", ({ message }) => log.push(`domain: ${message}`));
      process.on("uncaughtException", ({ message }) => log.push(`process: ${message}`));
      const fail = (message) => {
        throw new Error(message);
      };
      domain.run(() => clearTimeout(setTimeout(fail, 1, "cleared")));
      setTimeout(fail, 1, "before");
      domain.run(() => setTimeout(fail, 1, "inside"));
      setTimeout(fail, 1, "after");
    },
    ["process: before", "domain: inside", "process: after"],
  ],

  "fetch works": [
    async (log, builtin) => {
      const server = builtin("http").createServer((_, reply) => setTimeout(() => reply.end("hi")));
      await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
      log.push(await (await fetch(`http://127.0.0.1:${server.address().port}`)).text());
      server.close();
    },
    ["hi"],
  ],
};

describe.each(Object.entries(WAYS))("%s", (_, flags) => {
  test.each(Object.entries(PROGRAMS))("%s", async (_, [program, expected]) => {
    expect(await logOf(program, flags)).toEqual(expected);
  });
});

test("register replaces the globals, and loads no native code", async () => {
  function program(log, builtin) {
    const hasKoffi = process.report.getReport().sharedObjects.some((path) => /koffi/.test(path));
    log.push(setTimeout === builtin("timers").setTimeout, hasKoffi);
  }
  expect(await logOf(program, REGISTER)).toEqual([false, false]);
});

test("a handle is no plain object, which a library would copy or wrap in a proxy", async () => {
  const program = (log) => log.push(Object.prototype.toString.call(setTimeout(() => {})));
  expect(await logOf(program, REGISTER)).toEqual(["[object Timeout]"]);
});

test("an error that nobody handles ends the process", async () => {
  const source =
    "setTimeout(() => { throw new Error('boom'); }); setTimeout(console.log, 1, 'on');";
  const failure = await runNode([...REGISTER, "-e", source]).catch((error) => error);
  expect(failure).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("boom") });
});
