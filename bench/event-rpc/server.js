// Our server, with options as JSON. Prints its port, and exits when its input closes.

import { EventRpcServer } from "evwasm/event-rpc";

class Till {
  total = 0;

  add(amount) {
    this.total += amount;
    return this.total;
  }

  charge(order) {
    return { ...order, total: this.add(order.quantity) };
  }
}

const server = new EventRpcServer({
  ...JSON.parse(process.argv[2]),
  classes: { Till: { class: Till, methods: { new: "_constructor", add: 1, charge: 1 } } },
});
await server.start();
console.log(server.port);
process.stdin.on("end", () => server.stop()).resume();
