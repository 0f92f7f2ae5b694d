const warnedOf = new Set<string>();

/** Logs what `describe` returns, if anything. Once it has, `subject` is not described again. */
export function warnOnce(subject: string, describe: () => string | undefined): void {
  const warning = warnedOf.has(subject) ? undefined : describe();
  if (warning === undefined) return;
  warnedOf.add(subject);
  console.warn(warning);
}
