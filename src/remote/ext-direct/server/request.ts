import { messageOf } from "../../wire/user-code.js";
import { Action } from "../api/action.js";
import type { Api } from "../api/api.js";
import type { HookContext } from "../api/hook.js";
import { Method } from "../api/method.js";
import type { Config } from "../config.js";
import { BadCall } from "../faults.js";
import type { Upload } from "../http/uploads.js";
import type { CallId } from "../protocol.js";
import { report } from "../report.js";
import type { Environment } from "./environment.js";
import { hookContext, runHooked } from "./hooks.js";

/** One call, as it arrived. */
export interface Call extends CallId {
  /** The arguments, or the fields of a form. */
  readonly data?: unknown;
  /** From a form, it is still JSON text. */
  readonly metadata?: unknown;
  /** Defined for a form, even one with no files. */
  readonly uploads?: readonly Upload[] | undefined;
  /** The whole message, if it came as JSON. */
  readonly message?: Readonly<Record<string, unknown>> | undefined;
}

/** The argument of `new DirectRequest()`. */
export interface DirectRequestOptions {
  /** The API that it serves. */
  api: Api;
  /** The configuration in force. */
  config: Config;
  /** The call to run. */
  call: Call;
}

/** Runs one call. Subclass it through `requestClass`. */
export class DirectRequest {
  /** The API that it serves. */
  readonly api: Api;
  /** The configuration in force. */
  readonly config: Config;
  /** The call that it runs. */
  readonly call: Call;
  #context: HookContext | undefined;

  constructor({ api, config, call }: DirectRequestOptions) {
    this.api = api;
    this.config = config;
    this.call = call;
  }

  /** Whether a `before` hook kept the method from running. Read it once the call has ended. */
  get cancelled(): boolean {
    return this.#context?.methodCalled === false;
  }

  /** The call's result, or a promise of it. What this throws becomes an exception. */
  run(env: Environment): unknown {
    const { action: actionName, method: methodName } = this.call;
    const action = actionName === null ? undefined : this.api.getAction(actionName);
    const method = methodName === null ? undefined : action?.getMethod(methodName);
    if (!action || !method) throw this.#unknownMethod();
    const isDeclaredToAll =
      method.getApiDefinition === Method.prototype.getApiDefinition &&
      action.getApiDefinition === Action.prototype.getApiDefinition;
    if (isDeclaredToAll || method.pollHandler) return this.#invoke(method, env);
    return this.#invokeIfDeclared(action, method, env);
  }

  /** Throws unless the method takes this kind of call. */
  protected checkConvention(method: Method): void {
    const isForm = this.call.uploads !== undefined;
    if (!method.pollHandler && method.formHandler === isForm) return;
    const takes = method.pollHandler ? "polls" : method.formHandler ? "forms" : "JSON calls";
    throw new BadCall(`${method.action}.${method.name} takes only ${takes}`);
  }

  #unknownMethod(): BadCall {
    const { action, method } = this.call;
    if (action === null || method === null)
      return new BadCall("a call needs an action and a method");
    return new BadCall(`there is no method ${action}.${method}`);
  }

  async #invokeIfDeclared(action: Action, method: Method, env: Environment): Promise<unknown> {
    const entries =
      action.getApiDefinition === Action.prototype.getApiDefinition
        ? [await method.getApiDefinition(env)]
        : await action.getApiDefinition(env);
    if (!entries.some((entry) => entry?.name === method.name)) throw this.#unknownMethod();
    return this.#invoke(method, env);
  }

  #invoke(method: Method, env: Environment): unknown {
    this.checkConvention(method);
    const { api, call } = this;
    const given = method.formHandler ? this.#decodeForm(method) : call;
    const metadata = method.prepareMethodMetadata(given.metadata);
    const upload = call.uploads?.length ? call.uploads : undefined;
    const arg = method.prepareMethodArguments({ env, input: given.data, metadata, upload });

    const before = api.getHook(method, "before");
    const instead = api.getHook(method, "instead");
    const after = api.getHook(method, "after");
    if (!before && !instead && !after) return method.run({ arg });

    const auxData = auxDataOf(call);
    const context = hookContext({ method, arg, env, metadata, auxData, before, instead, after });
    this.#context = context;
    return runHooked(context, (error) => report(this.config, error, call));
  }

  /** Parses the fields that hold JSON. */
  #decodeForm(method: Method): Pick<Call, "data" | "metadata"> {
    const data = { ...(this.call.data as Record<string, unknown>) };
    for (const name of method.decodeParams) {
      if (Object.hasOwn(data, name)) data[name] = this.#decodeField(name, data[name]);
    }
    if (!method.metadata) return { data };
    if (this.call.metadata !== undefined) {
      return { data, metadata: this.#decodeField("extMetadata", this.call.metadata) };
    }
    // Every client but Ext JS uses this name.
    const { metadata, ...fields } = data;
    return { data: fields, metadata: metadata && this.#decodeField("metadata", metadata) };
  }

  #decodeField(name: string, value: unknown): unknown {
    if (Array.isArray(value)) return value.map((item) => this.#decodeField(name, item));
    const { config } = this;
    try {
      return new config.deserializerClassRouter({ config }).deserialize(value as string);
    } catch (cause) {
      throw new BadCall(`the field ${name} must hold JSON: ${messageOf(cause)}`, { cause });
    }
  }
}

function auxDataOf({ message = {} }: Call): Record<string, unknown> {
  const { type, tid, action, method, data, metadata, ...others } = message;
  return others;
}
