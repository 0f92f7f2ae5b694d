// The reply to an upload is a page, because Ext JS reads it out of a hidden frame.

import { unicodeEscape } from "../serializer.js";

/** A browser would act on markup and entities. Perl's client drops the backslash of `\"`. */
const UNSAFE = /\\["\\]|[<>&]/g;

const ENTITY = /&(?:#(\d{1,6})|#x([\da-f]{1,5})|(quot|apos|lt|gt|amp));/gi;
const NAMED_ENTITIES: Record<string, string> = { quot: '"', apos: "'", lt: "<", gt: ">", amp: "&" };

/** Perl's client accepts no other wrapper than exactly this. */
export function wrapInTextarea(json: string): string {
  const inert = json.replace(UNSAFE, (text) => unicodeEscape(text.slice(-1)));
  return `<html><body><textarea>${inert}</textarea></body></html>`;
}

/** Up to the last closing tag, since other servers leave one in a result unescaped. */
export function textareaContent(page: string): string | undefined {
  const opening = page.search(/<textarea/i);
  const start = page.indexOf(">", opening) + 1;
  const end = [...page.matchAll(/<\/textarea>/gi)].at(-1)?.index ?? -1;
  return opening === -1 || end < start ? undefined : page.slice(start, end);
}

export function decodeEntities(text: string): string {
  return text.replace(ENTITY, (_, decimal?: string, hex?: string, name?: string) => {
    if (name) return NAMED_ENTITIES[name.toLowerCase()] as string;
    return String.fromCodePoint(Number(decimal ?? `0x${hex}`));
  });
}
