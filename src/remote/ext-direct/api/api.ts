import { describeUnknownKey } from "../../../common/option-keys.js";
import { checkName, checkRecord } from "../checks.js";
import { type Config, configOver } from "../config.js";
import type { ConfigOptions } from "../config-values.js";
import type { MethodDeclaration, ProviderDeclaration } from "../protocol.js";
import type { Environment } from "../server/environment.js";
import type { Action, ActionDefinition } from "./action.js";
import { type Hook, type HookDefinitions, HookOwner, type HookType } from "./hook.js";
import type { Method } from "./method.js";
import { declarationScript } from "./script.js";

/** The argument of `new Api()`. */
export interface ApiOptions extends HookDefinitions {
  /** A `Config`, or the options for a new one. */
  config?: Config | ConfigOptions | undefined;
  /** By name. Dots nest an action in Ext JS, as in `"Admin.Users"`. */
  actions?: Readonly<Record<string, ActionDefinition>> | undefined;
}

/** For whom, and for where, a declaration is made. */
export interface DeclarationOptions {
  /** The request that asks for it. */
  env?: Environment | undefined;
  /** Default: that of the API. */
  config?: Config | undefined;
  /** Goes in front of the declared paths. */
  basePath?: string | undefined;
}

/** `owner[type]`, which is several times slower, and would run nine times for each call. */
function ownHook(owner: HookOwner | undefined, type: HookType): Hook | null | undefined {
  if (type === "before") return owner?.before;
  return type === "instead" ? owner?.instead : owner?.after;
}

/** Everything that a server publishes. A bad definition throws. */
export class Api extends HookOwner {
  readonly #actions = new Map<string, Action>();

  constructor(options: ApiOptions = {}) {
    checkRecord(options, "Api: options");
    const { config, actions = {}, before, instead, after, ...others } = options;
    super(configOver(undefined, config), { before, instead, after });
    const [other] = Object.keys(others);
    // A subclass may have options of its own.
    if (other && new.target === Api) {
      throw new RangeError(
        describeUnknownKey(other, ["config", "actions", ...HookOwner.HOOK_TYPES], "Api"),
      );
    }
    checkRecord(actions, "Api: actions");
    for (const [name, definition] of Object.entries(actions)) this.addAction(name, definition);
  }

  /** Its actions, in the order that they were added. */
  get actions(): Action[] {
    return [...this.#actions.values()];
  }

  /**
   * Adds an action. A Perl package name such as `"Foo::Bar"` is published as `Bar`, or as `Foo.Bar`
   * with `apiFullActionNames`. Throws if the name is taken.
   */
  addAction(givenName: string, definition: ActionDefinition = {}): Action {
    checkName(givenName, "addAction: name");
    checkRecord(definition, `addAction: ${givenName}`);
    const { config } = this;
    const parts = givenName.split("::");
    const name = (config.apiFullActionNames ? parts : parts.slice(-1)).join(".");
    if (this.#actions.has(name)) throw new RangeError(`the action ${name} is defined twice`);
    const action = new config.apiActionClass({ ...definition, config, name });
    this.#actions.set(name, action);
    return action;
  }

  /** The action of this name, if there is one. */
  getAction(name: string): Action | undefined {
    return this.#actions.get(name);
  }

  /** The method of this name, if there is one. */
  getMethod(action: string, method: string): Method | undefined {
    return this.getAction(action)?.getMethod(method);
  }

  /** The hook that applies to a method: its own, or else its action's, or else the API's. */
  getHook(method: Method, type: HookType): Hook | undefined {
    let hook = ownHook(method, type);
    if (hook === undefined) hook = ownHook(this.getAction(method.action), type);
    if (hook === undefined) hook = ownHook(this, type);
    return hook ?? undefined;
  }

  /** The methods that each poll runs. */
  getPollHandlers(): Method[] {
    return this.actions.flatMap((action) => action.methods.filter((method) => method.pollHandler));
  }

  /** The remoting provider, and the polling one if there is any. Rejects if a subclass throws. */
  async getProviders(options: DeclarationOptions = {}): Promise<ProviderDeclaration[]> {
    const { env, config = this.config, basePath = "" } = options;
    const urlOf = (path: string) => (/^\/(?!\/)/.test(path) ? basePath + path : path);
    const actions: Record<string, MethodDeclaration[]> = {};
    for (const action of this.actions) {
      const methods = await action.getApiDefinition(env);
      if (methods.length > 0) actions[action.name] = methods;
    }

    const { namespace, timeout, maxRetries } = config;
    const remoting: ProviderDeclaration = { type: "remoting", url: urlOf(config.routerPath) };
    if (namespace) remoting.namespace = namespace;
    if (timeout !== undefined) remoting.timeout = Math.round(timeout * 1000);
    if (maxRetries !== undefined) remoting.maxRetries = maxRetries;
    remoting.actions = actions;
    if (config.noPolling || this.getPollHandlers().length === 0) return [remoting];
    return [remoting, { type: "polling", url: urlOf(config.pollPath) }];
  }

  /** The declaration as a script, which is safe inside a `<script>` element too. */
  async getRemotingApi(options: DeclarationOptions = {}): Promise<string> {
    return declarationScript(await this.getProviders(options), options.config ?? this.config);
  }
}
