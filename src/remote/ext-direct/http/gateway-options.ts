import { checkString, wrongType, wrongValue } from "../../../common/arguments.js";
import { Api } from "../api/api.js";
import { checkRecord, optional } from "../checks.js";
import type { Config } from "../config.js";
import type { ConfigOptions } from "../config-values.js";
import type { Environment } from "../server/environment.js";
import { checkPath } from "../stock-options.js";
import type { HeaderValues } from "./headers.js";

/** The options that all gateways share. */
export interface GatewayOptions {
  /** A `Config` to use in place of the API's, or options to lay over a copy of that. */
  config?: Config | ConfigOptions | undefined;
  /**
   * The prefix that a proxy strips, such as `"/shop"`. The declared paths get it. Default: where
   * Express or the CGI server has mounted the gateway.
   */
  basePath?: string | ((env: Environment) => string | undefined) | undefined;
  /** Where to serve the declaration. Default: the `Config` option of this name. */
  apiPath?: string | undefined;
  /** Where to take calls, if that is not the declared path. */
  routerPath?: string | undefined;
  /** Where to take polls, if that is not the declared path. */
  pollPath?: string | undefined;
  /** Added to every response. A `Content-Type` replaces that of JSON and of the declaration. */
  headers?: HeaderValues | undefined;
}

/** @internal For `keysOf`. */
export const GATEWAY_KEYS = {
  config: true,
  basePath: true,
  apiPath: true,
  routerPath: true,
  pollPath: true,
  headers: true,
} as const;

/** Anything else could name another host: browsers read `\` as `/`, and skip tabs and line breaks. */
const BASE_PATH = /^(\/[^/\\?#\s]+)*\/?$/;

export function isBasePath(value: string): boolean {
  return BASE_PATH.test(value);
}

export function checkGatewayOptions(api: Api, options: GatewayOptions, caller: string): void {
  if (!(api instanceof Api)) throw wrongType(`${caller}: api`, "an Api", api);
  checkRecord(options, `${caller}: options`);
  for (const name of ["apiPath", "routerPath", "pollPath"] as const) {
    optional(checkPath)(options[name], `${caller}: ${name}`);
  }
  const { basePath = "" } = options;
  if (typeof basePath === "function") return;
  checkString(basePath, `${caller}: basePath`);
  if (!isBasePath(basePath))
    throw wrongValue(`${caller}: basePath`, 'a path such as "/shop"', basePath);
}
