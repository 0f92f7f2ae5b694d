// What each request means. Clients may match on the failure messages, so those are Perl's own.

import { isThenable } from "../../../common/thenable.js";
import { Blessed } from "../../wire/codecs/blessed.js";
import { sendableMessageOf } from "../../wire/user-code.js";
import { runHook } from "../hooks.js";
import { isHash, type Message, mapObjectPlaces, PROTOCOL, textOf, VERSION } from "../protocol.js";
import type { ServerContext } from "./context.js";
import type { ServedClass } from "./exported-classes.js";
import { ObjectTable } from "./object-table.js";
import { ValueList } from "./value-list.js";

export type Reply = Message | Promise<Message>;

export const failure = (msg: string): Message => ({ ok: 0, msg });

const OK: Message = { ok: 1 };

const MAX_QUOTED_LENGTH = 500;

/** A name is the client's to choose, and a failure must not repeat a huge one. */
const quoted = (name: string) => sendableMessageOf(name, MAX_QUOTED_LENGTH);

function valuesOf(result: unknown): readonly unknown[] {
  if (result === undefined) return [];
  return result instanceof ValueList ? result.values : [result];
}

/** Its author meant it to stay on the server, and a codec would send all its fields instead. */
function refuseInstance(value: unknown): unknown {
  const isOrdinary = Object.prototype.toString.call(value) === "[object Object]";
  if (!isOrdinary || isHash(value) || value instanceof Blessed) return value;
  const { name } = (value as object).constructor;
  throw new TypeError(`an "_object" method returned a ${name}, and that class is not exported`);
}

const dataReply = (result: unknown): Message => ({ ok: 1, rc: valuesOf(result) });

/** Serves the requests of one connection, one at a time. */
export class Commands {
  authUser: string | undefined;
  readonly objects: ObjectTable;
  readonly #context: ServerContext;
  /** The receipts in the reply that is being made. */
  #handedOut: string[] = [];

  constructor(context: ServerContext) {
    this.#context = context;
    this.objects = new ObjectTable(context.holders);
  }

  get isAuthorized(): boolean {
    return this.authUser !== undefined || !this.#context.checkCredentials;
  }

  /** Throws or rejects with whatever the exported code does. */
  run(request: unknown): Reply {
    if (this.#handedOut.length > 0) this.#handedOut = [];
    if (!isHash(request)) return failure("A request must be a hash");
    const command = textOf(request.cmd);
    if (command === "version") return { ok: 1, version: VERSION, protocol: PROTOCOL };
    if (command === "auth") return this.#logIn(request);
    if (!this.isAuthorized) return failure("Authorization required");

    const classes = this.#context.classes.byName;
    switch (command) {
      case "exec":
        return this.#execute(request);
      case "new":
        return this.#construct(request);
      case "client_destroy":
        this.objects.release(textOf(request.oid) ?? "");
        return OK;
      case "classes_list":
        return { ok: 1, classes: [...classes.keys()] };
      case "class_info": {
        const name = textOf(request.class) ?? "";
        const methods = classes.get(name)?.description;
        return methods ? { ok: 1, methods } : failure(`Unknown class '${quoted(name)}'`);
      }
      case "class_info_all": {
        const entries = [...classes].map(([name, served]) => [name, served.description]);
        return { ok: 1, class_info_all: Object.fromEntries(entries) };
      }
      default:
        return failure(`Unknown request command '${quoted(command ?? "")}'`);
    }
  }

  /** The client will never see the latest reply, and so never release the objects in it. */
  takeBackReply(): void {
    for (const oid of this.#handedOut.splice(0)) this.objects.release(oid);
  }

  async #logIn(request: Message): Promise<Message> {
    const { checkCredentials, loop } = this.#context;
    if (!checkCredentials) return { ok: 1, msg: "No authorization required" };
    const user = textOf(request.user);
    const pass = textOf(request.pass);
    let accepted = false;
    if (user !== undefined && pass !== undefined) {
      // A stranger is not told what went wrong in the check.
      await runHook(loop, async () => {
        accepted = (await checkCredentials(user, pass)) === true;
      });
    }
    if (!accepted) return failure("Illegal credentials");
    this.authUser = user;
    return { ok: 1, msg: "Credentials Ok" };
  }

  #construct(request: Message): Reply {
    const path = textOf(request.method) ?? "";
    const split = path.lastIndexOf("::");
    const className = path.slice(0, Math.max(split, 0));
    const method = split < 0 ? path : path.slice(split + "::".length);
    const served = this.#context.classes.byName.get(className);
    if (!served?.isConstructor(method)) {
      return failure(`Illegal constructor access to ${quoted(className)}->${quoted(method)}`);
    }
    const reply = (object: unknown): Message => {
      if (typeof object !== "object" || object === null) {
        return failure(`${className}->${method} returned no object`);
      }
      if (served.kindOf(method) === "_singleton") this.#context.holders.markSingleton(object);
      return { ok: 1, oid: this.#handOut(object, served) };
    };
    const result = served.construct(method, this.#arguments(request));
    // An instance may have a method named `then` without being a promise.
    const isPending = isThenable(result) && !this.#context.classes.classOf(result);
    return isPending ? Promise.resolve(result).then(reply) : reply(result);
  }

  #execute(request: Message): Reply {
    const oid = textOf(request.oid) ?? "";
    const entry = this.objects.get(oid);
    if (!entry) return failure(`Illegal access to unknown object with oid=${quoted(oid)}`);
    const { object, served } = entry;
    const name = textOf(request.method) ?? "";
    const kind = served.kindOf(name);
    if (kind !== 1 && kind !== "_object")
      return failure(`Illegal access to ${served.name}->${quoted(name)}`);
    const method = (object as Message)[name];
    if (typeof method !== "function") {
      return failure(`${served.name}->${name} is exported, but the object has no such method`);
    }
    const result: unknown = method.apply(object, this.#arguments(request));
    const reply = kind === 1 ? dataReply : this.#objectReply;
    return isThenable(result) ? Promise.resolve(result).then(reply) : reply(result);
  }

  readonly #objectReply = (result: unknown): Message => {
    const rc = mapObjectPlaces(valuesOf(result), (value) => {
      const served = this.#context.classes.classOf(value);
      return served ? this.#handOut(value as object, served) : refuseInstance(value);
    });
    return { ok: 1, rc };
  };

  #handOut(object: object, served: ServedClass): string {
    const oid = this.objects.handOut(object, served);
    this.#handedOut.push(oid);
    return oid;
  }

  #arguments({ params = [] }: Message): unknown[] {
    if (!Array.isArray(params)) throw new TypeError("params must be an array");
    for (let index = 0; index < params.length; index++) {
      if (params[index] instanceof Blessed) params[index] = this.#resolve(params[index]);
    }
    return params;
  }

  /** The id alone decides, because Perl's client sends the name from its `class_map`. */
  #resolve(blessed: Blessed): unknown {
    const oid = textOf(blessed.value);
    if (oid === undefined) return blessed;
    const entry = this.objects.get(oid);
    if (entry) return entry.object;
    if (!this.#context.classes.byName.has(blessed.className)) return blessed;
    throw new Error(`unknown object with key '${quoted(oid)}'`);
  }
}
