// The ways in which the build supplies the core.

declare module "*.wasm?base64" {
  /** The quickest to decode. */
  const text: string;
  export default text;
}

declare module "*.wasm?text" {
  /** The smallest to download. See src/host/browser/compile.ts. */
  export const text: string;
  export const table: readonly number[];
}

declare module "*.wasm?module" {
  /** Compiled by the runtime, from a file beside the bundle. */
  const compiled: WebAssembly.Module;
  export default compiled;
}
