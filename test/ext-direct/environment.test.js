import { describe, expect, it } from "vitest";
import { rpc, serveMethods } from "./support/requests.js";

describe("the environment", () => {
  async function inEnvironment(handler, init) {
    const { request } = serveMethods({ m: { len: 0, envArg: 0, handler } }, { debug: true });
    const body = JSON.stringify(rpc("m"));
    return request("/extdirectrouter?q=%C3%A9&q=2&r", { method: "POST", body, ...init });
  }

  it("gives parameters, cookies and headers by name, and their names", async () => {
    const headers = { "X-Test": "yes", cookie: 'a=%C3%A9; a=2; junk; b="100%"' };
    const response = await inEnvironment(
      (env) => ({
        params: [env.param(), env.param("q"), env.param("constructor")],
        cookies: [env.cookie(), env.cookie("a"), env.cookie("b")],
        headers: [
          env.http(),
          ...["X-TEST", "x_test", "HTTP_X_TEST", "no such"].map((name) => env.http(name)),
        ],
        isNative: env.request instanceof Request,
      }),
      { headers },
    );
    expect((await response.json()).result).toEqual({
      params: [["q", "r"], "é", null],
      cookies: [["a", "b"], "é", "100%"],
      headers: [["content-type", "cookie", "x-test"], "yes", "yes", "yes", null],
      isNative: true,
    });
  });

  it("adds headers to the response, but no text that would end one", async () => {
    const response = await inEnvironment((env) => {
      env.addHeader("Set-Cookie", "a=1");
      env.addHeader("Set-Cookie", "b=2");
      env.addHeader("X-Name", "x\r\nSet-Cookie: c=3");
    });
    expect(response.headers.getSetCookie()).toEqual(["a=1", "b=2"]);
    expect((await response.json()).message).toMatch("addHeader: X-Name must be printable ASCII");
  });
});
