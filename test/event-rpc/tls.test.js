import { execFileSync } from "node:child_process";
import { createPrivateKey } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ConnectionError } from "evwasm/event-rpc";
import { expect, it } from "vitest";
import { makeCertificates, OPENSSL } from "../support/certificates.js";
import { describeWith } from "../support/describe-with.js";
import { temporaryFolder } from "../support/processes.js";
import { connected, expectFailure, shared, testServer } from "./support/ends.js";
import { rawClient } from "./support/raw.js";

describeWith(OPENSSL, "TLS", () => {
  const certificates = shared(makeCertificates, ({ remove }) => remove());

  function serverAs(name, options) {
    const { keyFile, certFile } = certificates[name];
    return testServer({ sslKeyFile: keyFile, sslCertFile: certFile, ...options });
  }

  async function expectToWork(server, options) {
    const client = await connected(server, options);
    expect(await (await client.classes.Box.new("a")).get()).toBe("a");
  }

  it("verifies the server unless told not to", async () => {
    const server = await serverAs("stranger");
    for (const options of [{ ssl: true }, { sslCaFile: certificates.caFile }]) {
      await expectFailure(connected(server, options), ConnectionError, /self.signed/);
    }
    await expectToWork(server, { sslOpts: { rejectUnauthorized: false } });
  });

  it("verifies the server's name, which sslOpts can give", async () => {
    const server = await serverAs("misnamed");
    const sslCaFile = certificates.caFile;
    await expectFailure(connected(server, { sslCaFile }), ConnectionError, "altnames");
    await expectToWork(server, { sslCaFile, sslOpts: { servername: "elsewhere.invalid" } });
  });

  it("trusts a folder's certificates, and only the indexed ones if it has an index", async () => {
    const sslCaPath = temporaryFolder();
    const [server, stranger] = [await serverAs("server"), await serverAs("stranger")];
    await expectFailure(connected(server, { sslCaPath }), ConnectionError, "holds no certificate");
    writeFileSync(join(sslCaPath, "authority.pem"), certificates.ca);
    await expectToWork(server, { sslCaPath });

    execFileSync("openssl", ["rehash", sslCaPath]);
    writeFileSync(join(sslCaPath, "stray.pem"), certificates.stranger.cert);
    await expectToWork(server, { sslCaPath });
    await expectFailure(connected(stranger, { sslCaPath }), ConnectionError, /self.signed/);
  });

  it.each(["\r\n", "\r"])("reads a file with a byte-order mark and %j", async (lineEnd) => {
    const sslCaFile = join(temporaryFolder(), "ca.crt");
    writeFileSync(sslCaFile, `\ufeff${certificates.ca.replaceAll("\n", lineEnd)}`);
    await expectToWork(await serverAs("server"), { sslCaFile });
  });

  it("names a file that is missing, or is not PEM", async () => {
    const server = await serverAs("server");
    const sslCaFile = join(temporaryFolder(), "ca.crt");
    await expectFailure(connected(server, { sslCaFile }), ConnectionError, /sslCaFile .*ENOENT/);
    writeFileSync(sslCaFile, certificates.ca, "utf16le");
    await expectFailure(connected(server, { sslCaFile }), ConnectionError, "not in PEM format");
    await expectFailure(testServer({ ssl: true }), TypeError, "needs sslKeyFile and sslCertFile");
  });

  it("opens an encrypted key with sslPasswdCb", async () => {
    const sslKeyFile = join(temporaryFolder(), "server.key");
    const encryption = { type: "pkcs8", format: "pem", cipher: "aes-128-cbc", passphrase: "open" };
    writeFileSync(sslKeyFile, createPrivateKey(certificates.server.key).export(encryption));
    const locked = serverAs("server", { sslKeyFile, sslPasswdCb: () => "wrong" });
    await expectFailure(locked, ConnectionError, "cannot use the TLS key");
    const server = await serverAs("server", { sslKeyFile, sslPasswdCb: async () => "open" });
    await expectToWork(server, { sslCaFile: certificates.caFile });
  });

  it("passes client certificates through, on both sides", async () => {
    const { ca, client } = certificates;
    const server = await serverAs("server", { sslOpts: { ca, requestCert: true } });
    await expectFailure(connected(server, { sslOpts: { ca } }), ConnectionError, /./);
    await expectToWork(server, { sslOpts: { ca, cert: client.cert, key: client.key } });
  });

  it("fails if only one side uses it", async () => {
    await expectFailure(connected(await serverAs("server")), ConnectionError, "lost");
    await expectFailure(
      connected(await testServer(), { ssl: true }),
      ConnectionError,
      "cannot connect",
    );
  });

  it("drops a client that never shakes hands", async () => {
    const raw = await rawClient(await serverAs("server", { loginTimeout: 0.01 }));
    expect(await raw.read()).toBeUndefined();
  });
});
