import type { Action } from "./api/action.js";
import type { Hook } from "./api/hook.js";
import type { Method } from "./api/method.js";
import type { ClientApi } from "./client/client-api.js";
import type { Transport } from "./client/transport.js";
import type { CallId } from "./protocol.js";
import type { JsonOptions, Serializer } from "./serializer.js";
import type { EventProvider } from "./server/event-provider.js";
import type { Exception } from "./server/exception.js";
import type { PollRequest } from "./server/poll-request.js";
import type { DirectRequest } from "./server/request.js";
import type { Router } from "./server/router.js";

/** The options of a `Config`. A chained one reads as its parent until it is set. */
export interface ConfigValues {
  /** Makes the actions of an `Api`. */
  apiActionClass: typeof Action;
  /** Makes the methods of an `Api`. */
  apiMethodClass: typeof Method;
  /** Makes the hooks of an `Api`. */
  apiHookClass: typeof Hook;
  /** Publishes the action `"Foo::Bar"` as `Foo.Bar`, and not as `Bar`. Default: false. */
  apiFullActionNames: boolean;

  /** The parent of the other `debug` options. Default: false. */
  debug: boolean;
  /** Indents the declaration. */
  debugApi: boolean | undefined;
  /** Indents the replies to polls. */
  debugEventprovider: boolean | undefined;
  /** Verbose exceptions for results that are not JSON. Once set, it overrides `debugRouter`. */
  debugSerialize: boolean | undefined;
  /** Verbose exceptions for requests that are not JSON. Once set, it overrides `debugRouter`. */
  debugDeserialize: boolean | undefined;
  /** Verbose exceptions for calls that fail. Once set, it overrides `debugRouter`. */
  debugRequest: boolean | undefined;
  /** Verbose exceptions of all three kinds. */
  debugRouter: boolean | undefined;
  /** Verbose exceptions, whatever the `debug` options say. Default: false. */
  verboseExceptions: boolean;

  /** The parent of the other `exceptionClass` options. */
  exceptionClass: typeof Exception;
  /** For results that are not JSON. */
  exceptionClassSerialize: typeof Exception;
  /** For requests that are not JSON, and forms that are refused. */
  exceptionClassDeserialize: typeof Exception;
  /** For calls that fail. */
  exceptionClassRequest: typeof Exception;
  /** The parent of `requestClassDeserialize`. */
  requestClass: typeof DirectRequest;
  /** Runs each call that the router has read. */
  requestClassDeserialize: typeof DirectRequest;
  /** Runs each poll handler. */
  requestClassEventprovider: typeof PollRequest;
  /** Writes a client's calls, and is the parent of the other `serializerClass` options. */
  serializerClass: typeof Serializer;
  /** Writes the declaration. */
  serializerClassApi: typeof Serializer;
  /** Writes events. */
  serializerClassEventprovider: typeof Serializer;
  /** Writes the router's replies. */
  serializerClassRouter: typeof Serializer;
  /** Reads replies in a client, and is the parent of `deserializerClassRouter`. */
  deserializerClass: typeof Serializer;
  /** Reads the router's calls. */
  deserializerClassRouter: typeof Serializer;
  /** Answers calls for a gateway. */
  routerClass: typeof Router;
  /** Answers polls for a gateway. */
  eventproviderClass: typeof EventProvider;
  /** Holds each provider that a client has read. */
  apiClassClient: typeof ClientApi;
  /** Sends a client's requests. Default: `FetchTransport`. */
  transportClass: new () => Transport;

  /** The parent of the other `jsonOptions` options. */
  jsonOptions: JsonOptions | undefined;
  /** For writing. */
  jsonOptionsSerialize: JsonOptions | undefined;
  /** For reading. */
  jsonOptionsDeserialize: JsonOptions | undefined;

  /** Where the declaration is served. Default: `/extdirectapi`. */
  apiPath: string;
  /** Where calls go. Default: `/extdirectrouter`. */
  routerPath: string;
  /** Where polls go. Default: `/extdirectevents`. */
  pollPath: string;
  /** The variable that holds the remoting provider. Default: `Ext.app.REMOTING_API`. */
  remotingVar: string;
  /** The variable that holds the polling provider. Default: `Ext.app.POLLING_API`. */
  pollingVar: string;
  /** Where Ext JS puts the actions. Default: `""`, the global object. */
  namespace: string;
  /** Makes the declaration add its providers to Ext JS. Default: false. */
  autoConnect: boolean;
  /** Leaves the polling provider out of the declaration. Default: false. */
  noPolling: boolean;
  /** How often Ext JS sends a call again after a transport failure. Its own default is 1. */
  maxRetries: number | undefined;
  /** Seconds that clients wait for a reply. The declaration has it in milliseconds. */
  timeout: number | undefined;

  /** Other origins whose pages may call and poll, with their cookies. Default: none. */
  allowedOrigins: readonly string[] | ((origin: string) => boolean);
  /** Starts each call of a batch only once the one before has ended. Default: false. */
  sequentialBatches: boolean;
  /** The charset of forms that name none. Default: `utf-8`. */
  formCharset: string;
  /** Where uploads wait, on runtimes with files. Default: the system's temporary folder. */
  uploadDir: string | undefined;
  /** Hears of errors in methods, hooks and gateways. The default logs them. */
  onError: (error: unknown, call?: CallId) => void;

  /** The most bytes in a request, files aside. Default: 4 MiB. */
  maxBodyBytes: number;
  /** The most bytes in a multipart request, files included. Default: 64 MiB. */
  maxUploadBytes: number;
  /** The most calls in a batch. Default: 1000. */
  maxBatchLength: number;
  /** The deepest nesting of JSON that is read. Default: 128. */
  maxDepth: number;
  /** How much heap JSON may take once it is read. Default: half of it, at most 1 GiB. */
  maxMemoryBytes: number | undefined;
  /** Steps of about a nanosecond, for reading each MiB of JSON. Default: 83,886,080. */
  maxWork: number | undefined;
  /** The most fields in a form. Default: 1000. */
  maxFields: number;
  /** The most files in a form. Default: 32. */
  maxFiles: number;
}

/** Some of the options. Undefined means the default, except that it sets a chained option. */
export type ConfigOptions = { [Name in keyof ConfigValues]?: ConfigValues[Name] | undefined };
