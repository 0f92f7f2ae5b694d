/** Who is at the other end, as far as the transport tells. What it does not tell is left out. */
export interface Peer {
  /** The IP address. Behind a proxy, it is the proxy's. */
  readonly address?: string | undefined;
  /** The port that goes with `address`. */
  readonly port?: number | undefined;
  /** The path and query of the HTTP request, or of the one that opened the WebSocket. */
  readonly path?: string | undefined;
  /** That request's headers, by their names in lower case. */
  readonly headers?: Readonly<Record<string, string | undefined>> | undefined;
  /** The certificate of a TLS client, if it has shown one that passed verification. */
  readonly certificate?: PeerCertificate | undefined;
}

/** Node's description of a certificate, whose other members are there as well. */
export interface PeerCertificate {
  /** Whom it names, such as `{ CN: "alice" }`. */
  readonly subject: Readonly<Record<string, string | string[] | undefined>>;
  /** Its SHA-256 digest, as hexadecimal bytes with colons between them. */
  readonly fingerprint256: string;
}
