import type { Outgoing } from "./exchange.js";
import type { Header } from "./headers.js";

export const NO_SNIFFING: Header = ["x-content-type-options", "nosniff"];

export function plainText(status: number, message: string, headers: Header[] = []): Outgoing {
  const others = headers.filter(([name]) => name !== "content-type");
  const type: Header = ["content-type", "text/plain; charset=utf-8"];
  return { status, headers: [...others, type, NO_SNIFFING], body: `${message}\n` };
}
