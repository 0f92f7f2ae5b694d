import { createRequire } from "node:module";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";

const require = createRequire(import.meta.url);

/** npm's extdirect, serving the actions in `npm-actions`. `settings` are its own. */
export function npmExtdirect(settings) {
  // It looks for actions from the folder that holds its node_modules.
  const root = join(dirname(require.resolve("extdirect/package.json")), "../..");
  const classPath = relative(root, fileURLToPath(new URL("npm-actions", import.meta.url)));
  const config = {
    rootNamespace: "App",
    apiName: "REMOTING_API",
    classPath,
    cacheAPI: true,
    ...settings,
  };
  const { initApi, initRouter } = require("extdirect");
  return { api: initApi(config), router: initRouter(config) };
}
