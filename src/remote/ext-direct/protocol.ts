// What travels between an Ext.Direct client and its server.

/** Values by position. */
export interface OrderedSignature {
  /** How many values are required. */
  readonly len: number;
}

/** Values by name. All of `params` are required; others pass only if `strict` is false. */
export interface NamedSignature {
  /** The names that are required. */
  readonly params: readonly string[];
  /** `false` lets other names pass too. */
  readonly strict?: boolean;
}

/** The shape of a method's arguments, or of its metadata. */
export type Signature = OrderedSignature | NamedSignature;

/** A method as clients see it. */
export type MethodDeclaration = (
  | Signature
  | {
      /** It takes a submitted form, and so has no signature. */
      readonly formHandler: true;
    }
) & {
  /** What clients call the method, within its action. */
  readonly name: string;
  /** The shape of its metadata, if it takes any. */
  readonly metadata?: Signature;
  /** `false` asks clients to send each call alone. */
  readonly batched?: boolean;
};

/** One provider of an API declaration. Servers may add keys of their own. */
export interface ProviderDeclaration {
  /** Whether it takes calls or polls. */
  type: "remoting" | "polling";
  /** Where requests go. */
  url: string;
  /** Only for `"remoting"`. */
  actions?: Record<string, readonly MethodDeclaration[]>;
  [key: string]: unknown;
}

/** What a poll handler returns, and a poll delivers. */
export interface DirectEvent {
  /** What clients listen for. */
  name: string;
  /** Anything that JSON can carry. */
  data?: unknown;
}

/** What ties a reply to its call. Each member is null if the call lacked it. */
export interface CallId {
  /** The client's number for the call. */
  readonly tid: number | string | null;
  /** The action's name. */
  readonly action: string | null;
  /** The method's name. */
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
