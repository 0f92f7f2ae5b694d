// What only a Perl program can make: its references, magic and encoder options.

import { beforeAll, describe, expect, it } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { PERL_CODECS } from "../support/peers.js";
import { latin1, toHex } from "./support/bytes.js";
import { Blessed, PERL_FORMATS } from "./support/codecs.js";
import { runInPerl } from "./support/perl.js";
import { expectRefusal } from "./support/refusal.js";

const encoded = (expression) => `$encode->(do { ${expression} })`;
const sereal = (options, expression) =>
  `Sereal::Encoder->new({${options}})->encode(do { ${expression} })`;

const point = new Blessed("Pt", { a: 1 });
const SHARING = `my $list = [1]; my $point = bless {a => 1}, "Pt";
  [$list, $list, $point, $point, bless([], "Pt"), {key => "a string"}, {key => "a string"}]`;
const SHARED = [
  [1],
  [1],
  point,
  point,
  new Blessed("Pt", []),
  ...Array(2).fill({ key: "a string" }),
];
const CIRCULAR = "my $list = []; push @$list, $list; $list";
const BYTE_STRINGS = encoded(
  String.raw`["abc", "\xe9", "\xc3\xa9", "\x{20ac}", {"\xc3\xa9" => 1}]`,
);

/** Each case is Perl code, and the value that arrives or a pattern for the error. */
const IN_EVERY_FORMAT = [
  [encoded(SHARING), SHARED],
  [encoded("my $list = [1]; my $both = [$list, $list]; weaken $both->[1]; $both"), [[1], [1]]],
  [encoded('my $text = "twice"; sub { \\@_ }->($text, $text, undef)'), ["twice", "twice", null]],
  [encoded("my @sparse; $sparse[2] = 1; \\@sparse"), [null, null, 1]],
  [encoded("[JSON::XS::true, JSON::XS::false, JSON::XS::true]"), [true, false, true]],
  [encoded("my %h = (a => 1, b => 2); Hash::Util::lock_keys(%h); delete $h{b}; \\%h"), { a: 1 }],
  [encoded("[v1.2.3, 4]"), ["\x01\x02\x03", 4]],
  [encoded('[bless(\\(my $oid = "Box=1"), "Box")]'), [new Blessed("Box", "Box=1")]],
  [encoded('bless {a => 1}, "Pt"'), point],
  [
    encoded("[9007199254740993, -9007199254740993, 18446744073709551615, -9223372036854775808]"),
    [2n ** 53n + 1n, -(2n ** 53n) - 1n, 2n ** 64n - 1n, -(2n ** 63n)],
  ],
  [
    encoded('[map { bless [], "C" . $_ % 200 } 0 .. 399]'),
    Array.from({ length: 400 }, (_, index) => new Blessed(`C${index % 200}`, [])),
  ],
];
const SCALAR_REFERENCES = [encoded(String.raw`[\"x", \\1, \[2], \undef]`), ["x", 1, [2], null]];
const REGEXP = [encoded("[qr/a+/i]"), [new Blessed("Regexp", "(?^i:a+)")]];
const INFINITIES = [encoded("[9**9**9, -9**9**9, 9**9**9 / 9**9**9]"), [Infinity, -Infinity, NaN]];

const BY_FORMAT = {
  SERL: [
    SCALAR_REFERENCES,
    REGEXP,
    INFINITIES,
    [encoded("[!!1, !!0]"), [true, false]],
    ...[1, 2, 3, 4, 5].map((version) => [
      sereal(`protocol_version => ${version}`, SHARING),
      SHARED,
    ]),
    [sereal("dedupe_strings => 1", SHARING), SHARED],
    [sereal("aliased_dedupe_strings => 1", SHARING), SHARED],
    [sereal("canonical => 1", SHARING), SHARED],
    ["my $list = [1]; Sereal::Encoder->new->encode([$list, $list], {header => 1})", [[1], [1]]],
    [sereal("freeze_callbacks => 1", '[bless [1], "Pt"]'), [new Blessed("Pt", [["ARRAY", [1]]])]],
    [sereal("compress => 1", '["x" x 9999]'), /Snappy compression is not supported/],
    [sereal("compress => 2", '["x" x 9999]'), /zlib compression is not supported/],
    [sereal("compress => 3", '["x" x 9999]'), /zstd compression is not supported/],
    [encoded(CIRCULAR), /circular data/],
  ],
  CBOR: [
    SCALAR_REFERENCES,
    INFINITIES,
    [`CBOR::XS->new->allow_sharing->encode(do { ${SHARING} })`, SHARED],
    [`$CBOR::XS::MAGIC . ${encoded("[1]")}`, [1]],
    [encoded('tie my %tied, "Tie::StdHash"; $tied{a} = 1; \\%tied'), { a: 1 }],
    [encoded("[sub { 1 }]"), [null]],
    [encoded("require Math::BigInt; [Math::BigInt->new(2) ** 71]"), [2n ** 71n]],
    [`CBOR::XS->new->allow_sharing->encode(do { ${CIRCULAR} })`, /circular data/],
    ['CBOR::XS->new->pack_strings->encode(["again", "again"])', /tag 256 is not supported/],
  ],
  JSON: [
    INFINITIES,
    [`JSON::XS->new->latin1->allow_tags->pretty->encode(do { ${SHARING} })`, SHARED],
    [
      encoded('{ package Own; sub FREEZE { (1, "two") } } [bless {}, "Own"]'),
      [new Blessed("Own", [1, "two"])],
    ],
  ],
  STOR: [
    SCALAR_REFERENCES,
    REGEXP,
    [encoded('[1.5, 2147483648, !!1, !!0, "x"]'), ["1.5", "2147483648", "1", "", "x"]],
    [encoded("[\\!!1, \\!!0]"), [true, false]],
    // The back reference is right only if each odd item before it took as many numbers as in Perl.
    [
      encoded(String.raw`my @sparse; $sparse[2] = 1; my $last = ["last"];
        [v1.2, qr/a/, \undef, \undef, \!!1, \@sparse, sub { \@_ }->(undef, undef), $last, $last]`),
      [
        ...["\x01\x02", new Blessed("Regexp", "(?^:a)"), null, null, true],
        ...[[null, null, 1], [null, null], ["last"], ["last"]],
      ],
    ],
    [`freeze(do { ${SHARING} })`, SHARED],
    ["freeze([300, -5000000000, 1.5, 9007199254740993])", [300, -5e9, 1.5, 2n ** 53n + 1n]],
    [encoded(CIRCULAR), /circular data/],
    [encoded('tie my %tied, "Tie::StdHash"; [\\%tied]'), /a tied variable is not supported/],
    ["no warnings; local $Storable::Deparse = 1; nfreeze([sub { 1 }])", /code is not supported/],
    [
      encoded('{ package Hooked; sub STORABLE_freeze { "x" } } [bless {}, "Hooked"]'),
      /STORABLE_freeze hook is not supported/,
    ],
  ],
};

describeWith(PERL_CODECS, "Perl's own forms", () => {
  describe.each(PERL_FORMATS)("$format", ({ format, create }) => {
    const cases = [...IN_EVERY_FORMAT, ...BY_FORMAT[format]];
    const assigning = `my $got = $decode->(pack "H*", "${toHex(create().encode({ on: true, off: false }))}");
      ($got->{on}, $got->{off}) = (2, 3); $encode->($got)`;
    let messages;
    beforeAll(() => {
      messages = runInPerl(format, [...cases.map(([code]) => code), BYTE_STRINGS, assigning]);
    });

    it.each(cases.filter(([, value]) => !(value instanceof RegExp)))("reads %s", (code, value) => {
      expect(create().decode(messages.get(code))).toStrictEqual(value);
    });

    for (const [code, pattern] of cases.filter(([, value]) => value instanceof RegExp)) {
      it(`refuses ${code}`, () => {
        expectRefusal(() => create().decode(messages.get(code)), pattern);
      });
    }

    it.each([
      ["latin1", ["abc", "é", "Ã©", "€", { "Ã©": 1 }]],
      ["utf8", ["abc", "é", "é", "€", { é: 1 }]],
      ["binary", [latin1("abc"), latin1("\xe9"), latin1("\xc3\xa9"), "€", { "Ã©": 1 }]],
    ])("reads byte strings as %s", (bytes, expected) => {
      expect(create({ bytes }).decode(messages.get(BYTE_STRINGS))).toStrictEqual(expected);
    });

    it("reads blessed data while byte strings are binary", () => {
      const decoded = create({ bytes: "binary" }).decode(messages.get(encoded(SHARING)));
      expect(decoded.slice(0, 5)).toStrictEqual(SHARED.slice(0, 5));
    });

    it("writes booleans that Perl can assign over", () => {
      expect(create().decode(messages.get(assigning))).toEqual({ on: 2, off: 3 });
    });
  });
});
