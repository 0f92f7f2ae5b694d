// `evwasm/ext-direct/node`: the gateways that need Node's own modules.

export { type CgiOptions, runCgi } from "../ext-direct/node/cgi.js";
export { type ExtDirectServer, type ListenOptions, listen } from "../ext-direct/node/listen.js";
export { type NodeListener, toNodeListener } from "../ext-direct/node/listener.js";
