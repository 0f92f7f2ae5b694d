import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const OPENSSL = ["openssl"];

/**
 * Makes a throwaway authority, and certificates that it signed: `server` for localhost and
 * 127.0.0.1, `localhostOnly`, `client`, and `misnamed` for another host. `stranger` has the server's
 * names, but signed itself. Each has `cert` and `key` as PEM text, and `certFile` and `keyFile`. Call
 * `remove` after.
 */
export function makeCertificates() {
  const folder = mkdtempSync(join(tmpdir(), "evwasm-tls-"));

  function make(name, extensions, signer) {
    const certFile = join(folder, `${name}.crt`);
    const keyFile = join(folder, `${name}.key`);
    const args = [
      ..."req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:P-256".split(" "),
      ...["-subj", `/CN=evwasm test ${name}`, "-out", certFile, "-keyout", keyFile],
      ...extensions.flatMap((extension) => ["-addext", extension]),
      ...(signer ? ["-CA", signer.certFile, "-CAkey", signer.keyFile] : []),
    ];
    execFileSync("openssl", args, { stdio: "pipe" });
    const read = (file) => readFileSync(file, "utf8");
    return { certFile, keyFile, cert: read(certFile), key: read(keyFile) };
  }

  const leaf = (names) => ["basicConstraints=critical,CA:FALSE", `subjectAltName=${names}`];
  const loopback = leaf("DNS:localhost,IP:127.0.0.1");
  const authority = make("authority", ["keyUsage=critical,keyCertSign"]);
  return {
    ca: authority.cert,
    caFile: authority.certFile,
    server: make("server", loopback, authority),
    client: make("client", leaf("DNS:client.invalid"), authority),
    localhostOnly: make("localhostOnly", leaf("DNS:localhost"), authority),
    misnamed: make("misnamed", leaf("DNS:elsewhere.invalid"), authority),
    stranger: make("stranger", loopback),
    remove: () => rmSync(folder, { recursive: true }),
  };
}
