// All of the loop that needs an operating system. The rest imports only its types, and gets its code
// from the entry point, so that browsers and workerd load none of it.

export { Child } from "../watchers/child.js";
export { Embed } from "../watchers/embed.js";
export { Signal } from "../watchers/signal.js";
export { feedSignalWatchers, raiseSignal } from "../watchers/signal-claims.js";
export { Stat } from "../watchers/stat.js";
export { Stream } from "../watchers/stream.js";
export { Backend } from "./backend.js";
export { pokeWakePipe } from "./wake-pipe.js";
