import { connect, createHandler, serve } from "evwasm/rpc";
import { httpTour, procedures, tour } from "./tour.js";

let noted = 0;
const handle = createHandler({
  ...procedures,
  // workerd itself fails a request that waits for nothing.
  never: () => scheduler.wait(100_000),
  note: () => scheduler.wait(20).then(() => noted++),
  noted: () => noted,
});

export default {
  async fetch(request, env, context) {
    if (request.method === "POST") return handle(request, env, context);
    const { wire, target } = Object.fromEntries(new URL(request.url).searchParams);
    const run = target?.startsWith("http") ? httpTour : tour;
    if (target) return Response.json(await run(connect(target, { wire })).catch(String));

    const [theirs, ours] = Object.values(new WebSocketPair());
    ours.accept();
    await serve(ours, procedures, { wire });
    return new Response(null, { status: 101, webSocket: theirs });
  },
};
