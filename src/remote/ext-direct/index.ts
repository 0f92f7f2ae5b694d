// The names of `evwasm/ext-direct` that are the same on every runtime.

export {
  ConnectionError,
  ProtocolError,
  RemoteError,
  RpcError,
  TimeoutError,
} from "../wire/errors.js";
export { HttpError } from "../wire/http/failures.js";
export { Action, type ActionDefinition, type ActionOptions } from "./api/action.js";
export { Api, type ApiOptions, type DeclarationOptions } from "./api/api.js";
export {
  Hook,
  type HookContext,
  type HookDefinition,
  type HookDefinitions,
  type HookFunction,
  type HookType,
} from "./api/hook.js";
export {
  Method,
  type MethodArguments,
  type MethodInput,
  type MethodOptions,
} from "./api/method.js";
export type { Handler, MetadataDefinition, MethodDefinition } from "./api/method-definition.js";
export { ClientApi } from "./client/client-api.js";
export type {
  BatchOptions,
  CallOptions,
  ClientOptions,
  CookieJar,
  FileSource,
  PollOptions,
  RequestOptions,
  SubmitOptions,
  SubscribeOptions,
  UploadSource,
} from "./client/options.js";
export type { Subscription } from "./client/subscription.js";
export { FetchTransport, type Transport } from "./client/transport.js";
export { Config, type OptionDefinition } from "./config.js";
export type { ConfigOptions, ConfigValues } from "./config-values.js";
export type { FetchHandler } from "./http/fetch-handler.js";
export type { GatewayOptions } from "./http/gateway-options.js";
export type { Upload } from "./http/uploads.js";
export type {
  CallId,
  DirectEvent,
  MethodDeclaration,
  ProviderDeclaration,
  Signature,
} from "./protocol.js";
export { type JsonOptions, Serializer } from "./serializer.js";
export type { Environment } from "./server/environment.js";
export { EventProvider } from "./server/event-provider.js";
export { Exception, type ExceptionOptions } from "./server/exception.js";
export { PollRequest } from "./server/poll-request.js";
export { type Call, DirectRequest, type DirectRequestOptions } from "./server/request.js";
export { Router } from "./server/router.js";
