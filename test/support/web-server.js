import { once } from "node:events";
import { createServer } from "node:http";
import { extname } from "node:path";

const CONTENT_TYPES = { "": "text/html", ".html": "text/html", ".js": "text/javascript" };

/** With these, a page has `SharedArrayBuffer`, and its workers may block. */
export const ISOLATION_HEADERS = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
};

/** Serves `routes` on loopback. Each maps a path to a text, or to a request listener. */
export async function serveRoutes(routes, headers = {}) {
  const server = createServer((request, response) => {
    const { pathname } = new URL(request.url, "http://127.0.0.1");
    const route = routes[pathname];
    if (typeof route === "function") return route(request, response);
    if (route === undefined) return response.writeHead(404).end();
    const type = `${CONTENT_TYPES[extname(pathname)]}; charset=utf-8`;
    response.writeHead(200, { "content-type": type, ...headers }).end(route);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    close() {
      server.closeAllConnections();
      return once(server.close(), "close");
    },
  };
}
