// The stock Perl client against our server.

import { crypt, valueList } from "evwasm/event-rpc";
import { describe, expect, it } from "vitest";
import { makeCertificates, OPENSSL } from "../support/certificates.js";
import { describeWith } from "../support/describe-with.js";
import { PERL_EVENT_RPC } from "../support/peers.js";
import { Box, eventually, FORMATS, Lid, probing, shared, testServer } from "./support/ends.js";
import { startPerlClient } from "./support/perl.js";
import { fromPerl, randomValues } from "./support/values.js";

const SETUPS = FORMATS.flatMap((format) =>
  [false, true].flatMap((tls) => [false, true].map((login) => ({ format, tls, login }))),
);
const authPasswords = { fred: crypt("fred", "secret") };

describeWith([...PERL_EVENT_RPC, ...OPENSSL], "the Perl client", () => {
  const certificates = shared(makeCertificates, ({ remove }) => remove());
  const perl = shared(startPerlClient);

  it.each(SETUPS)("works in $format, TLS $tls, login $login", async ({ format, tls, login }) => {
    const { keyFile, certFile } = certificates.server;
    const { port } = await testServer({
      messageFormats: [format],
      ...(tls && { sslKeyFile: keyFile, sslCertFile: certFile }),
      ...(login && { authPasswords }),
    });
    const options = {
      port,
      ...(tls && { ssl: 1, ssl_ca_file: certificates.caFile }),
      ...(login && { auth_user: "fred", password: "secret" }),
    };
    const values = await perl.run(
      options,
      `my ($box, $other) = (Box->new('a'), Box->filled('b', 'c'));
      my $large = '0123456789' x 30_000;
      eval { $box->fail('no luck') };
      my ($error) = split /\\n/, $@;
      ( $client->get_message_format =~ /(\\w+)$/, $box->get, [$box->set('d')],
        [$box->peek($other, $box->self)], $box->lid->colour, $error,
        $box->echo($large) eq $large ? 'whole' : 'damaged' )`,
    );
    const module = { SERL: "Sereal", STOR: "Storable" }[format] ?? format;
    expect(values).toEqual([module, "a", [], ["bc", "d"], "red", "no luck", "whole"]);
  });

  describe.each(FORMATS)("in %s", (format) => {
    const serve = (run, options) =>
      testServer({ messageFormats: [format], classes: probing(run), ...options });

    it("sends large integers, text and bytes", async () => {
      let received;
      const { port } = await serve((...values) => {
        received = values;
        return valueList(2n ** 64n - 1n, "€😀");
      });
      const values = await perl.run(
        { port },
        String.raw`my ($number, $text) = Probe->new->data(9007199254740993, "\x{20ac}", "\xe9");
        ("$number", $text, length $text)`,
      );
      expect(received).toEqual([2n ** 53n + 1n, "€", "é"]);
      expect(values).toEqual(["18446744073709551615", "€😀", 2]);
    });

    it("is served when byte strings are binary", async () => {
      const { port } = await serve((bytes) => [...bytes], { bytes: "binary", authPasswords });
      const values = await perl.run(
        { port, auth_user: "fred", password: "secret" },
        String.raw`my $box = Box->new(7); (Probe->new->data("\xff\x00"), $box->peek($box))`,
      );
      expect(values).toEqual([[255, 0], 7]);
    });

    it("hands seeded random values back unchanged", async () => {
      const values = randomValues(150);
      const [unsent, returned] = [[...values], []];
      const { port } = await serve((...given) =>
        given.length === 0 ? unsent.shift() : returned.push(...given),
      );
      await perl.run({ port }, "my $p = Probe->new; $p->data($p->data) for 1 .. 150; ()");
      expect(returned).toEqual(fromPerl(values, format));
    });

    it("gets an answer for a result that cannot be encoded (trap 3)", async () => {
      const { port } = await serve(() => ({ callback() {} }));
      const script = `my $probe = Probe->new;
        my $error = eval { $probe->data } // $@;
        ($error, Box->new('next')->get)`;
      expect(await perl.run({ port }, script)).toEqual([
        expect.stringMatching(/The reply cannot be sent: .*function/),
        "next",
      ]);
    });
  });

  it("gets objects in lists and hashes", async () => {
    const make = () => valueList(new Box(1), [new Box(2)], { lid: new Lid() }, null);
    const { port } = await testServer({ classes: probing(make) });
    const script = `my ($one, $list, $hash, $none) = Probe->new->objects;
      ($one->get, $list->[0]->get, $hash->{lid}->colour, $none)`;
    expect(await perl.run({ port }, script)).toEqual([1, 2, "red", null]);
  });

  it("frees an object with its last reference, and the rest by leaving", async () => {
    const { port, server, released } = await testServer({ classes: probing(() => [...released]) });
    const script = `my ($probe, $box) = (Probe->new, Box->new('first'));
      our $kept = Box->new('kept');
      our $again = $kept->self;
      my $copy = $box->self;
      undef $box;
      my $before = $probe->data;
      undef $copy;
      ($before, $probe->data)`;
    expect(await perl.run({ port }, script)).toEqual([[], ["first"]]);
    await eventually(() => released).toEqual(["first", "kept"]);
    expect(server.objectCount).toBe(0);
  });

  it("imports chosen classes, and passes objects under a class_map (trap 8)", async () => {
    const { port } = await testServer();
    const options = { port, classes: ["Box"], class_map: { Box: "Crate" } };
    const script = "my $crate = Crate->new('a'); ($crate->peek($crate), Lid->can('new') ? 1 : 0)";
    expect(await perl.run(options, script)).toEqual(["a", 0]);
  });

  it("is refused with a wrong password, or as an unknown user with none (trap 6)", async () => {
    const { port } = await testServer({ authPasswords });
    for (const login of [
      { auth_user: "fred", password: "guess" },
      { auth_user: "nobody", auth_pass: "" },
      { auth_user: "nobody" },
    ]) {
      await expect(perl.run({ port, ...login }, "1")).rejects.toThrow("Illegal credentials");
    }
    await expect(perl.run({ port }, "1")).rejects.toThrow("Authorization required");
  });

  it("from before negotiation is served in Storable, if that is allowed", async () => {
    const script = "Box->new('a')->get";
    const lenient = await testServer({ messageFormats: ["JSON"] });
    expect(await perl.run({ port: lenient.port, before_negotiation: 1 }, script)).toEqual(["a"]);

    const errors = [];
    const connectionHook = ({ error }) => error && errors.push(error.message);
    const { port } = await testServer({ insecureMsgFmtOk: false, connectionHook });
    await expect(perl.run({ port, before_negotiation: 1 }, script)).rejects.toThrow();
    await eventually(() => errors).toEqual([expect.stringMatching(/does not accept Storable/)]);
  });

  it("learns why a request far over the limit was refused", async () => {
    const { port } = await testServer({ maxPacketSize: 1000 });
    const script = "our $box = Box->new; $box->echo('x' x 20_000_000)";
    await expect(perl.run({ port }, script)).rejects.toThrow("exceeds limit of 1000 bytes");
  });
});
