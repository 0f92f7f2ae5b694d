// A CGI program. Its argument is its options, as JSON.

import { runCgi } from "evwasm/ext-direct/node";
import { demoApi } from "../support/demo-api.js";

await runCgi(demoApi({ maxUploadBytes: 100_000 }), JSON.parse(process.argv[2]));
