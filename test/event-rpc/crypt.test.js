import { execFileSync } from "node:child_process";
import { crypt } from "evwasm/event-rpc";
import fc from "fast-check";
import { expect, it } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { PERL_EVENT_RPC } from "../support/peers.js";

function perlCrypt(pairs) {
  const script = `print encode_json([map { utf8::encode($_) for @$_; Event::RPC->crypt(@$_) }
    @{ decode_json(<STDIN>) }])`;
  const options = { input: JSON.stringify(pairs), encoding: "utf8" };
  return JSON.parse(execFileSync("perl", ["-MEvent::RPC", "-MJSON::XS", "-e", script], options));
}

it("gives the hash that Perl gives for fred", () => {
  expect(crypt("fred", "secret")).toBe("frrkUcE9qDkFs");
});

it("refuses what is not a string", () => {
  expect(() => crypt(1, "x")).toThrow("crypt: user must be a string, got 1");
  expect(() => crypt("fred")).toThrow("crypt: password must be a string, got undefined");
});

describeWith(PERL_EVENT_RPC, "crypt beside Perl's", () => {
  it("agrees on random names and passwords, long and non-ASCII ones included", () => {
    const user = fc.stringMatching(/^[./0-9A-Za-z]{2}[\w@.-]{0,20}$/, { size: "max" });
    const password = fc.string({ unit: fc.constantFrom(..."abcXYZ 019!é€Ā日😀"), maxLength: 24 });
    const pairs = [
      ...fc.sample(fc.tuple(user, password), { seed: 6, numRuns: 150 }),
      ["thirteen-char", "longer than eight"],
      ["fourteen-chars", "longer than eight"],
      ["fourteen-chars", "12345678"],
      ["fourteen-chars", ""],
      ["fourteen-chars", "x".repeat(200)],
      ["fred", "cut\0here"],
    ];
    expect(pairs.map((pair) => crypt(...pair))).toEqual(perlCrypt(pairs));
  });

  it("throws for exactly the names where Perl's hash ignores the password", () => {
    const characters = Array.from({ length: 127 }, (_, code) => String.fromCharCode(code + 1));
    const users = ["a", "_sv", "frédéric", ...characters.flatMap((c) => [`a${c}b`, `ab${c}`])];
    const ours = users.map((user) => {
      try {
        return crypt(user, "secret");
      } catch (error) {
        return error instanceof RangeError && error.message.includes("crypt(3) salt")
          ? "*0"
          : error;
      }
    });
    expect(ours).toEqual(perlCrypt(users.map((user) => [user, "secret"])));
  });
});
