// One suite, on all three buses.

import { everyPromise } from "./suite/index.js";
import { onEveryBus } from "./support/network.js";

onEveryBus(everyPromise);
