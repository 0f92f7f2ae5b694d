import { connect, serve } from "evwasm/rpc";
import { procedures, tour } from "./tour.js";

export default {
  async fetch(request) {
    const { wire, target } = Object.fromEntries(new URL(request.url).searchParams);
    if (target) return Response.json(await tour(connect(target, { wire })).catch(String));

    const [theirs, ours] = Object.values(new WebSocketPair());
    ours.accept();
    await serve(ours, procedures, { wire });
    return new Response(null, { status: 101, webSocket: theirs });
  },
};
