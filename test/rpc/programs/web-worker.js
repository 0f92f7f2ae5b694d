import { serve } from "evwasm/rpc";
import { procedures } from "./tour.js";

// A web worker loses the messages that come before it listens.
await new Promise((resolve) => setTimeout(resolve, 30));
await serve("parent://", procedures, { wire: globalThis.name });
