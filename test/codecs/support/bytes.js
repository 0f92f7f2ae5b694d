/** Spaces are for the reader. */
export const fromHex = (text) => Uint8Array.from(Buffer.from(text.replaceAll(" ", ""), "hex"));

export const toHex = (bytes) => Buffer.from(bytes).toString("hex");

export const latin1 = (text) => Uint8Array.from(Buffer.from(text, "latin1"));

export const SEREAL_HEADER = "3df3726c 05 00";
