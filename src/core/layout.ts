import { LANE_COUNT } from "../../assembly/layout.js";
import { MAXPRI } from "../common/constants.js";

export * from "../../assembly/layout.js";

export function rankOf(priority: number): number {
  return MAXPRI - priority;
}

export function queueOf(rank: number, lane: number): number {
  return rank * LANE_COUNT + lane;
}
