import { chunksOf } from "../../wire/http/bytes.js";
import type { Poster } from "./client.js";

export const fetchPoster: Poster = {
  async post(url, headers, payload, signal) {
    const body = payload as BodyInit;
    const response = await fetch(url, {
      method: "POST",
      headers,
      body,
      signal,
      redirect: "manual",
    });
    return {
      status: response.status,
      body: chunksOf(response.body),
      header: (name) => response.headers.get(name) ?? undefined,
    };
  },
};
