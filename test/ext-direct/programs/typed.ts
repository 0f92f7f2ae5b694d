// A user's program. It is compiled against the built declarations, and never run.

import {
  Api,
  Config,
  createHandler,
  type Environment,
  ExtDirectClient,
  Method,
  RemoteError,
  type Upload,
} from "evwasm/ext-direct";

class Guarded extends Method {
  declare readonly role?: string;

  override async getApiDefinition(env?: Environment) {
    return this.role === env?.cookie("role") ? super.getApiDefinition(env) : undefined;
  }
}

const config = new Config({ apiMethodClass: Guarded }).addOptions({ colour: { default: "red" } });
config.debugApi = config.colour === "red";

const api = new Api({
  config,
  before: ({ env, method }) => env.cookie().includes(method.name),
  actions: {
    Calc: {
      methods: {
        add: { len: 2, handler: (a, b) => a + b },
        greet: { params: ["name"], role: "admin", handler: ({ name }: { name: string }) => name },
        save: {
          formHandler: true,
          handler: (form: { file_uploads: Upload[] }) => form.file_uploads[0]?.text(),
        },
      },
    },
  },
});

export const handler: (request: Request) => Promise<Response> = createHandler(api);

using client = await ExtDirectClient.connect({ api, batch: true, transport: fetch });
export const sum: number = await client.call<number>({
  action: "Calc",
  method: "add",
  arg: [2, 3],
});
export const isRemote = (error: unknown) => error instanceof RemoteError;

// @ts-expect-error: class options take constructors.
config.routerClass = "My::Router";
// @ts-expect-error: a call names its method.
client.call({ action: "Calc" });
// @ts-expect-error: internals are not declared.
ExtDirectClient.platform;
