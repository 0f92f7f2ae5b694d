// Picks the providers out of an API declaration, in any of the forms that servers send.

import { ProtocolError } from "../../wire/errors.js";
import { excerpt } from "../../wire/http/failures.js";
import { isRecord } from "../checks.js";
import type { Config } from "../config.js";
import type { ProviderDeclaration } from "../protocol.js";
import { type FoundObject, findObjects } from "./literals.js";

function providersIn({ value, variable, isClosed }: FoundObject): ProviderDeclaration[] {
  // extdirectspring has one URL for each event.
  if (variable?.endsWith("POLLING_URLS")) {
    return Object.entries(value).flatMap(([id, url]) =>
      typeof url === "string" ? [{ type: "polling", id, url }] : [],
    );
  }
  const isProvider =
    value.type === "polling" || (value.type === "remoting" && isRecord(value.actions));
  if (isProvider && !isClosed) throw new ProtocolError("the API declaration is cut short");
  return isProvider ? [value as ProviderDeclaration] : [];
}

/** Those in `remotingVar` and `pollingVar` come first. Throws a `ProtocolError` if there is none. */
export function readDeclaration(
  source: string,
  url: string,
  config: Config,
): ProviderDeclaration[] {
  const isPreferred = ({ variable }: FoundObject) =>
    Number(variable === config.remotingVar || variable === config.pollingVar);
  const providers = findObjects(source)
    .sort((a, b) => isPreferred(b) - isPreferred(a))
    .flatMap(providersIn);
  if (providers.length > 0) return providers;
  throw new ProtocolError(`${url} declares no Ext.Direct provider: it sent ${excerpt(source)}`);
}
