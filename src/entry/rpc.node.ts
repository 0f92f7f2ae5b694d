// `evwasm/rpc` for Node, Deno and Bun. rpc.ts has the declarations.

import { nodePlatform } from "../remote/rpc/node/platform.js";
import { connectOn, serveOn } from "../remote/rpc/start.js";
import type * as declared from "./rpc.js";

export * from "../remote/rpc/public.js";

export const connect: typeof declared.connect = (target, options) =>
  connectOn(nodePlatform, target, options);

export const serve: typeof declared.serve = (target, procedures, options) =>
  serveOn(nodePlatform, target, procedures, options);
