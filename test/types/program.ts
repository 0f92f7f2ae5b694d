// A user's program. It is compiled against the built declarations, and never run.

import * as EV from "evwasm";
import { cron } from "evwasm/cron";
import * as os from "evwasm/os";

using loop = new EV.Loop({ onError: (_error, watcher) => watcher?.stop() });

const counter = loop.timer(1, 1, (timer) => timer.data.count++, { data: { count: 0 } });
counter.callback = async (timer) => timer.again().remaining;

export const owner: EV.Loop = counter.loop;
export const watchers: EV.Watcher[] = [
  counter,
  EV.periodic(0, 0, cron("@daily"), (periodic) => periodic.at),
  EV.io(os.pipe()[0], EV.READ, (io, revents) => io.events & revents),
];

for await (const revents of counter) if (revents & EV.ERROR) EV.break(EV.BREAK_ALL);

// @ts-expect-error: data keeps its type.
counter.data.missing;
// @ts-expect-error: times are numbers.
loop.timer("1", 0, () => {});
// @ts-expect-error: internals are not declared.
counter.record;
