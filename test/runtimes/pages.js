import { json } from "node:stream/consumers";

export const pageWith = (script) =>
  `<!doctype html><script type="module" src="${script}"></script>`;

/** Adds a route, and resolves to the JSON that a page posts to it. */
export function nextPost(routes, path, answer = "") {
  return new Promise((resolve) => {
    routes[path] = async (request, response) => {
      resolve(await json(request));
      response.end(answer);
    };
  });
}
