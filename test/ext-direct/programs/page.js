import { ExtDirectClient } from "evwasm/ext-direct";
import { tour } from "../support/tour.js";

Object.assign(globalThis, { ExtDirectClient, tour });
