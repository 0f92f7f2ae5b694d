import { connect, serve } from "evwasm/rpc";
import { httpTour, procedures, tour } from "./tour.js";

globalThis.offered = { connect, serve, httpTour, procedures, tour };
