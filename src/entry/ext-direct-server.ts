// `evwasm/ext-direct/node`: the gateways that need Node's own modules.

export { type CgiOptions, runCgi } from "../remote/ext-direct/node/cgi.js";
export {
  type ExtDirectServer,
  type ListenOptions,
  listen,
} from "../remote/ext-direct/node/listen.js";
export { type NodeListener, toNodeListener } from "../remote/ext-direct/node/listener.js";
