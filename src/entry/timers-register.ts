// `evwasm/timers/register`: node --import evwasm/timers/register app.js

import { install } from "evwasm/timers";

install();
