/**
 * Loads a module of Node's on first need. Importing them all would take longer than everything else
 * that a program of timers does at start-up.
 */
export const builtin: NodeJS.Process["getBuiltinModule"] = process.getBuiltinModule;
