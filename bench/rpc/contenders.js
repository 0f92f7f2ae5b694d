// Each contender on each transport. `serve(link)` offers `add`, and `connect(link)` gives it. A link
// is a connected TCP socket, a WebSocket from `ws`, or a MessagePort. evwasm dials TCP itself.

const add = (a, b) => a + b;

/**
 * The peers have no TCP transport, so this is theirs: a message a line. It gathers a turn's writes
 * as evwasm does, since a system call for each message would flatter evwasm.
 */
function lines(socket, onLine) {
  let rest = "";
  socket.setEncoding("utf8").on("data", (text) => {
    const parts = (rest + text).split("\n");
    rest = parts.pop();
    for (const line of parts) onLine(line);
  });
  let unsent = "";
  function flush() {
    socket.write(unsent);
    unsent = "";
  }
  return (line) => {
    if (unsent === "") process.nextTick(flush);
    unsent += `${line}\n`;
  };
}

async function birpcSession(transport, link, functions) {
  const { createBirpc } = await import("birpc");
  // Without its default timeout, since the others have none.
  const create = (options) => createBirpc(functions, { timeout: -1, ...options });
  if (transport === "port") {
    return create({ post: (data) => link.postMessage(data), on: (fn) => link.on("message", fn) });
  }
  const json = { serialize: JSON.stringify, deserialize: JSON.parse };
  if (transport === "ws") {
    return create({ ...json, post: (data) => link.send(data), on: (fn) => link.on("message", fn) });
  }
  let send;
  const on = (fn) => {
    send = lines(link, fn);
  };
  return create({ ...json, post: (data) => send(data), on });
}

async function capnwebSession(transport, link, isServer) {
  const capnweb = await import("capnweb");
  class Adder extends capnweb.RpcTarget {
    add(a, b) {
      return add(a, b);
    }
  }
  const main = isServer ? new Adder() : undefined;
  if (transport === "port") return { stub: capnweb.newMessagePortRpcSession(link, main) };
  if (transport === "ws") {
    // It reads constants from the global, which Node 20 lacks.
    globalThis.WebSocket ??= link.constructor;
    return { stub: capnweb.newWebSocketRpcSession(link, main) };
  }

  const unread = [];
  let waiting;
  const send = lines(link, (line) => {
    if (waiting) waiting(line);
    else unread.push(line);
    waiting = undefined;
  });
  const wait = (resolve) => {
    waiting = resolve;
  };
  const receive = () => (unread.length > 0 ? Promise.resolve(unread.shift()) : new Promise(wait));
  return { stub: new capnweb.RpcSession({ send, receive }, main).getRemoteMain() };
}

export const CONTENDERS = {
  evwasm: {
    dialsTcp: true,
    async serve(_transport, link) {
      await (await import("evwasm/rpc")).serve(link, { add });
    },
    async connect(_transport, link) {
      const { remote } = await (await import("evwasm/rpc")).connect(link);
      return (a, b) => remote.add(a, b);
    },
  },
  birpc: {
    async serve(transport, link) {
      await birpcSession(transport, link, { add });
    },
    async connect(transport, link) {
      const remote = await birpcSession(transport, link, {});
      return (a, b) => remote.add(a, b);
    },
  },
  capnweb: {
    async serve(transport, link) {
      await capnwebSession(transport, link, true);
    },
    async connect(transport, link) {
      const { stub } = await capnwebSession(transport, link, false);
      return (a, b) => stub.add(a, b);
    },
  },
};
