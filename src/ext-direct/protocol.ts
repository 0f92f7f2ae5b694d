// What travels between an Ext.Direct client and its server.

/** Values by position. */
export interface OrderedSignature {
  readonly len: number;
}

/** Values by name. All of `params` are required; others pass only if `strict` is false. */
export interface NamedSignature {
  readonly params: readonly string[];
  readonly strict?: boolean;
}

/** The shape of a method's arguments, or of its metadata. */
export type Signature = OrderedSignature | NamedSignature;

/** A method as clients see it. */
export type MethodDeclaration = (Signature | { readonly formHandler: true }) & {
  readonly name: string;
  readonly metadata?: Signature;
  /** `false` asks clients to send each call alone. */
  readonly batched?: boolean;
};

/** One provider of an API declaration. Servers may add keys of their own. */
export interface ProviderDeclaration {
  type: "remoting" | "polling";
  url: string;
  /** Only for `"remoting"`. */
  actions?: Record<string, readonly MethodDeclaration[]>;
  [key: string]: unknown;
}

/** What a poll handler returns, and a poll delivers. */
export interface DirectEvent {
  name: string;
  data?: unknown;
}

/** What ties a reply to its call. Each member is null if the call lacked it. */
export interface CallId {
  readonly tid: number | string | null;
  readonly action: string | null;
  readonly method: string | null;
}

/** The fields of a form that address the call, and are none of its arguments. */
export const ENVELOPE_FIELDS: ReadonlySet<string> = new Set([
  "extAction",
  "extMethod",
  "extTID",
  "extType",
  "extUpload",
  "extMetadata",
]);
