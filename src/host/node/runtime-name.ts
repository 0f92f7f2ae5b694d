/** How errors name this runtime. */
export const RUNTIME_NAME = `Node ${process.version} on ${process.platform}-${process.arch}`;
