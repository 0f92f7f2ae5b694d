// A CGI program that ends while its method runs. Its arguments are the way that it ends, and the
// folder for uploads. It writes how many files were in there.

import { readdirSync, writeSync } from "node:fs";
import { Api } from "evwasm/ext-direct";
import { runCgi } from "evwasm/ext-direct/node";

const [ending, uploadDir] = process.argv.slice(2);

const ENDINGS = {
  exit: () => process.exit(7),
  crash: () => void Promise.reject(new Error("nothing catches this")),
  SIGTERM() {
    setInterval(() => {}, 1000);
    process.kill(process.pid, "SIGTERM");
  },
};

function handler() {
  writeSync(1, String(readdirSync(uploadDir).length));
  ENDINGS[ending]();
  return new Promise(() => {});
}

const methods = { save: { formHandler: true, handler } };
await runCgi(new Api({ config: { uploadDir }, actions: { Demo: { methods } } }));
