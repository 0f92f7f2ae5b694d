import { LANE_COUNT } from "../../assembly/shared.js";
import { MAXPRI } from "../constants.js";

export {
  AGAIN,
  CHECK_LANE,
  LOOK_AHEAD,
  NO_HANDLE,
  OTHER_LANE,
  PAGE_RECORDS,
  PAGE_SHIFT,
  PERIODIC_LANE,
  RESTART,
  START,
  STOP,
  TAKEN_ACTIVE_WORD,
  TAKEN_DETAIL_WORD,
  TIMER_LANE,
} from "../../assembly/shared.js";

export function rankOf(priority: number): number {
  return MAXPRI - priority;
}

export function queueOf(priority: number, lane: number): number {
  return rankOf(priority) * LANE_COUNT + lane;
}
