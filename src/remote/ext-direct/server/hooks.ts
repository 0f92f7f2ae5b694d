import type { HookContext } from "../api/hook.js";

type Writable<T> = { -readonly [Key in keyof T]: T[Key] };

type HookedCall = Omit<HookContext, "orig" | "result" | "exception" | "methodCalled">;

export function hookContext(call: HookedCall): Writable<HookContext> {
  const context: Writable<HookContext> = {
    ...call,
    orig: () => call.method.run({ arg: context.arg }),
    result: undefined,
    exception: undefined,
    methodCalled: false,
  };
  return context;
}

/** Runs a call with its hooks, and settles as the call does. */
export async function runHooked(
  context: Writable<HookContext>,
  onAfterError: (error: unknown) => void,
): Promise<unknown> {
  const { before, instead, after } = context;
  try {
    let result = before ? await before.run(context) : true;
    if (result === true) {
      context.methodCalled = true;
      result = await (instead ? instead.run(context) : context.orig());
    }
    context.result = result;
    return result;
  } catch (error) {
    context.exception = error;
    throw error;
  } finally {
    try {
      if (after) await after.run(context);
    } catch (error) {
      onAfterError(error);
    }
  }
}
