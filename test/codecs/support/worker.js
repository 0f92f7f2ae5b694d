import { selfCheck } from "./self-check.js";

export default { fetch: () => Response.json(selfCheck()) };
