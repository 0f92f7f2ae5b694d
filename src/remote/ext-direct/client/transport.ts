import { UnsupportedError } from "evwasm";

/** Carries a client's requests. It has the shape of `fetch`, and should heed `init.signal`. */
export interface Transport {
  /** Sends one request. A rejection becomes a `ConnectionError`. */
  fetch(url: string, init: RequestInit): Promise<Response>;
}

/** Browsers drop this header without a word. */
function canSendCookies(url: string): boolean {
  return new Request(url, { headers: { cookie: "a=b" } }).headers.has("cookie");
}

/** The default transport: the runtime's own `fetch`. */
export class FetchTransport implements Transport {
  /** Rejects as `fetch` does, and with `UnsupportedError` for cookies that a browser would drop. */
  async fetch(url: string, init: RequestInit): Promise<Response> {
    if (new Headers(init.headers).has("cookie") && !canSendCookies(url)) {
      throw new UnsupportedError("the cookies option", "browsers", "they send their own cookies");
    }
    return fetch(url, init);
  }
}
