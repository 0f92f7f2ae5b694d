// Our client against the stock Perl server: what holds in every format.

import { Blessed, crypt, RemoteError } from "evwasm/event-rpc";
import { describe, expect, it } from "vitest";
import { makeCertificates, OPENSSL } from "../support/certificates.js";
import { describeWith } from "../support/describe-with.js";
import { PERL_EVENT_RPC } from "../support/peers.js";
import { connected, expectFailure, FORMATS, shared } from "./support/ends.js";
import { startPerlServer } from "./support/perl.js";
import { fromPerl, randomValues } from "./support/values.js";

const SETUPS = [false, true].flatMap((tls) => [false, true].map((login) => ({ tls, login })));

describeWith([...PERL_EVENT_RPC, ...OPENSSL], "the Perl server", () => {
  const certificates = shared(makeCertificates, ({ remove }) => remove());

  describe.each(SETUPS)("with TLS $tls and login $login", ({ tls, login }) => {
    const authPass = crypt("fred", "secret");
    const perl = shared(() => {
      const { keyFile, certFile } = certificates.server;
      return startPerlServer({
        ...(tls && { ssl: 1, ssl_key_file: keyFile, ssl_cert_file: certFile }),
        ...(login && { auth_required: 1, auth_passwd_href: { fred: authPass } }),
      });
    });
    const connect = (options) =>
      connected(perl, {
        ...(tls && { ssl: true, sslCaFile: certificates.caFile }),
        ...(login && { authUser: "fred", authPass }),
        ...options,
      });

    it.each(FORMATS)("serves objects in %s", async (format) => {
      const client = await connect({ messageFormats: [format] });
      expect(client.messageFormat).toBe(format);
      const box = await client.classes.Box.new("a");
      const other = await client.classes.Box.filled("b", "c");
      expect(await box.get()).toBe("a");
      expect(await box.peek(other, await box.self())).toEqual(["bc", "a"]);
      expect(await (await box.lid()).colour()).toBe("red");
      await expectFailure(box.fail("no luck\n"), RemoteError, /^no luck$/);

      const large = "0123456789".repeat(30_000);
      expect(await box.echo(large)).toBe(large);
    });

    it("answers every one of many calls made at once, releases among them (trap 1)", async () => {
      const client = await connect();
      const boxes = await Promise.all([0, 1, 2, 3, 4].map((n) => client.classes.Box.new(n)));
      const answers = boxes.flatMap((box) => {
        const calls = [box.get(), box.echo("x")];
        box[Symbol.dispose]();
        return calls;
      });
      expect(await Promise.all(answers)).toEqual([0, "x", 1, "x", 2, "x", 3, "x", 4, "x"]);
    });

    if (login) {
      it("refuses a wrong password, and a client without one", async () => {
        const wrong = connect({ authPass: crypt("fred", "guess") });
        await expectFailure(wrong, RemoteError, "Illegal credentials");
        await expectFailure(
          connect({ authUser: undefined }),
          RemoteError,
          "Authorization required",
        );
      });
    }
  });

  describe.each(FORMATS)("values in %s", (format) => {
    const perl = shared(() => startPerlServer({ message_formats: [format] }));
    const newBox = async (options) => (await connected(perl, options)).classes.Box.new();

    it("gives none as undefined, one as itself and several as an array", async () => {
      const client = await connected(perl);
      const box = await client.classes.Box.new();
      expect(await box.echo()).toBeUndefined();
      expect(await box.echo(null)).toBeNull();
      expect(await box.echo(1, 2)).toEqual([1, 2]);
      expect(await box.echo([1, 2])).toEqual([1, 2]);
      expect(await client.callList(box, "echo")).toEqual([]);
      expect(await client.callList(box, "echo", [1, 2])).toEqual([[1, 2]]);
    });

    it("keeps large integers whole", async () => {
      const box = await newBox();
      const expected = [2n ** 53n + 1n, 2n ** 64n - 1n, -(2n ** 63n - 1n)];
      const made = await box.compute("9007199254740993, ~0, -9223372036854775807");
      expect(made).toEqual(expected);
      expect(await box.echo(...expected)).toEqual(expected);
    });

    it("keeps fractions and booleans, which Storable has only as strings", async () => {
      const expected = format === "STOR" ? ["1.5", "1", ""] : [1.5, true, false];
      expect(await (await newBox()).echo(1.5, true, false)).toEqual(expected);
    });

    it("keeps text in any script, as Perl counts it", async () => {
      const box = await newBox();
      const text = "é€ Ελλάδα 日本語 😀";
      await box.set(text);
      expect(await box.compute("$_[0]->get, length $_[0]->get")).toEqual([text, [...text].length]);
      expect(await box.echo({ [text]: 1 })).toEqual({ [text]: 1 });
    });

    it("reads byte strings as `bytes` says (trap 4)", async () => {
      const source = String.raw`"\xc3\xa9"`;
      expect(await (await newBox()).compute(source)).toBe("Ã©");
      expect(await (await newBox({ bytes: "utf8" })).compute(source)).toBe("é");
      const binary = await (await newBox({ bytes: "binary" })).compute(source);
      expect(binary).toEqual(Uint8Array.of(0xc3, 0xa9));
    });

    it("still knows objects and errors when byte strings are binary", async () => {
      const box = await newBox({ bytes: "binary" });
      await box.set(7);
      expect(await box.peek(await box.self())).toBe(7);
      await expectFailure(box.compute('die "no luck\n"'), RemoteError, /^no luck$/);
    });

    it("gives blessed data as data with a class name, and sends it back", async () => {
      const box = await newBox();
      const point = await box.compute("bless { x => 1 }, 'Geo::Point'");
      expect(point).toStrictEqual(new Blessed("Geo::Point", { x: 1 }));
      await box.set(point);
      expect(await box.compute("ref $_[0]->get")).toBe("Geo::Point");
    });

    it("passes on a reference that a constructor throws", async () => {
      const { Box } = (await connected(perl)).classes;
      const thrown = new Blessed("Geo::Point", { code: 7 });
      const error = await expectFailure(Box.refuse(thrown), RemoteError, "threw a Geo::Point");
      expect(error.data).toStrictEqual(thrown);
    });

    it("returns seeded random values unchanged", async () => {
      const box = await newBox();
      for (const value of randomValues(150)) {
        expect(await box.echo(value)).toEqual(fromPerl(value, format));
      }
    });
  });
});
