// One API with every kind of method. It runs on every runtime, so it imports nothing of Node's.

import { Api } from "evwasm/ext-direct";

/** Text that a careless stack would mangle, or run. */
export const AWKWARD_TEXT = `"q" \\ \\" &amp; &quot; </textarea></script><b>x</b> é€😀 \u2028\n;`;

async function describeForm({ file_uploads: uploads = [], ...fields }) {
  const describeFile = async (upload) => {
    const { field, filename, basename, type, size } = upload;
    return { field, filename, basename, type, size, text: await upload.text() };
  };
  return { success: true, fields, files: await Promise.all(uploads.map(describeFile)) };
}

function fail() {
  throw new Error("secret cause");
}

const all = (...values) => values;
const same = (value) => value;

/** Errors that reach `onError` are dropped, unless `config` has its own. */
export function demoApi(config = {}) {
  return new Api({
    config: { onError() {}, ...config },
    actions: {
      Demo: {
        methods: {
          add: { len: 2, handler: (a, b) => a + b },
          echo: { len: 1, handler: async (value) => value },
          none: { len: 0, handler() {} },
          awkward: { len: 0, handler: () => AWKWARD_TEXT },
          named: { params: ["a", "b"], handler: same },
          lazy: { params: ["a"], strict: false, handler: same },
          anything: { params: [], handler: same },
          orderedMeta: { len: 1, metadata: { len: 1, arg: 1 }, handler: all },
          namedMeta: { params: ["a"], metadata: { params: ["m"] }, handler: same },
          cookie: { len: 1, envArg: 0, handler: (env, name) => env.cookie(name) },
          fail: { len: 0, handler: fail },
          form: { formHandler: true, decodeParams: ["json"], handler: describeForm },
          formMeta: { formHandler: true, metadata: { params: ["m"] }, handler: describeForm },
          formAwkward: { formHandler: true, handler: () => ({ success: true, AWKWARD_TEXT }) },
          formFail: { formHandler: true, handler: fail },
          events: {
            pollHandler: true,
            envArg: 0,
            handler(env) {
              const count = Number(env.param("count") ?? env.cookie("count") ?? 1);
              return Array.from({ length: count }, (_, data) => ({ name: "tick", data }));
            },
          },
        },
      },
      "Deep.Er": { methods: { depth: { len: 0, handler: () => "deeper" } } },
    },
  });
}
