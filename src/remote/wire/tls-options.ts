/** PEM text, or its bytes. */
type Pem = string | Uint8Array;

/** Passed on to Node's `tls.connect` or `tls.createServer`, whose other options work as well. */
export interface TlsOptions {
  /** The authorities to trust, in place of the runtime's own. */
  ca?: Pem | readonly Pem[] | undefined;
  /** This end's certificate chain. */
  cert?: Pem | readonly Pem[] | undefined;
  /** The private key of `cert`. */
  key?: Pem | readonly Pem[] | undefined;
  /** Decrypts `key`. */
  passphrase?: string | undefined;
  /** The name that the server's certificate must have. Default: the host connected to. */
  servername?: string | undefined;
  /** Makes a server ask for the client's certificate. */
  requestCert?: boolean | undefined;
  /** `false` accepts any certificate. Default: `true`. */
  rejectUnauthorized?: boolean | undefined;
  [option: string]: unknown;
}
