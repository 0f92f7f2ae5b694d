// `evwasm/os` where the runtime hides the operating system. Importing works, and every call throws.

import { UnsupportedError } from "evwasm";

function refusing(name: string): () => never {
  return () => {
    const isWorkerd = globalThis.navigator?.userAgent === "Cloudflare-Workers";
    throw new UnsupportedError(`${name}() of evwasm/os`, isWorkerd ? "workerd" : "this browser");
  };
}

export const accept = refusing("accept");
export const close = refusing("close");
export const connect = refusing("connect");
export const finishConnect = refusing("finishConnect");
export const listen = refusing("listen");
export const localAddress = refusing("localAddress");
export const peerAddress = refusing("peerAddress");
export const pipe = refusing("pipe");
export const read = refusing("read");
export const setNonBlocking = refusing("setNonBlocking");
export const socketpair = refusing("socketpair");
export const toDuplex = refusing("toDuplex");
export const write = refusing("write");
