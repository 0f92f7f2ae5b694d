import { connect, serve } from "evwasm/rpc";
import { procedures, tour } from "./tour.js";

globalThis.offered = { connect, serve, procedures, tour };
