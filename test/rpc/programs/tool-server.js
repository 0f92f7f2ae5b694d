import { serve } from "evwasm/rpc";
import { toolServer } from "./tools.js";

await serve("stdio://", toolServer, { cancellation: "mcp" });
