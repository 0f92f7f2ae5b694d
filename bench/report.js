export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Prints rows of cells as a Markdown table. The first row is the header. */
export function printTable(rows) {
  const cells = rows.map((row) => row.map(String));
  const widths = cells[0].map((_, column) => Math.max(...cells.map((row) => row[column].length)));
  const align = (cell, column) =>
    column === 0 ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  const [header, ...body] = cells.map((row) => `| ${row.map(align).join(" | ")} |`);
  const rule = `|${widths.map((width) => "-".repeat(width + 2)).join("|")}|`;
  console.log([header, rule, ...body, ""].join("\n"));
}

/** Prints `{ name, value, limit }` targets. Returns whether all are met. */
export function printTargets(targets) {
  const isMet = ({ value, limit }) => value <= limit;
  printTable([
    ["Target", "measured", "limit", "met"],
    ...targets.map((target) => [
      target.name,
      target.value.toPrecision(3),
      target.limit,
      isMet(target) ? "yes" : "NO",
    ]),
  ]);
  return targets.every(isMet);
}
