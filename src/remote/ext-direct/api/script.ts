import type { Config } from "../config.js";
import type { ProviderDeclaration } from "../protocol.js";
import { unicodeEscape } from "../serializer.js";

const JSON_STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/g;

/** Markup would end a script element. Perl's client drops blanks, and splits at `;` and `=`. */
const UNSAFE_IN_STRING = /[<>&;= ]/g;

/** Plain assignments, the only form that Ext JS and Perl's client both read. */
export function declarationScript(providers: ProviderDeclaration[], config: Config): string {
  const serializer = new config.serializerClassApi({ config });
  const statements = providers.map((provider) => {
    const variable = provider.type === "remoting" ? config.remotingVar : config.pollingVar;
    const literal = serializer
      .serialize(provider, config.debugApi)
      .replace(JSON_STRING, (text) => text.replace(UNSAFE_IN_STRING, unicodeEscape));
    const connect = config.autoConnect ? `Ext.direct.Manager.addProvider(${variable});\n` : "";
    return `${variable} = ${literal};\n${connect}`;
  });
  return statements.join("");
}
