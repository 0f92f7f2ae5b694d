import { LANE_COUNT } from "../../assembly/shared.js";
import { MAXPRI } from "../common/constants.js";

export {
  AGAIN,
  CHECK_LANE,
  EXPIRY_SLICE,
  LOOK_AHEAD,
  NO_HANDLE,
  OTHER_LANE,
  PAGE_RECORDS,
  PAGE_SHIFT,
  PERIODIC_LANE,
  RESTART,
  START,
  STOP,
  TIMER_LANE,
} from "../../assembly/shared.js";

export function rankOf(priority: number): number {
  return MAXPRI - priority;
}

export function queueOf(priority: number, lane: number): number {
  return rankOf(priority) * LANE_COUNT + lane;
}
