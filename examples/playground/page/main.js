import { setUpClock } from "./clock.js";
import { setUpPriorities } from "./priorities.js";
import { setUpRace } from "./race.js";

const race = setUpRace(document.querySelector("#race"));
setUpPriorities(document.querySelector("#priorities"));
// Its drawing would count towards the frame times of a race.
setUpClock(document.querySelector("#clock"), { isHeld: race.isRunning });
