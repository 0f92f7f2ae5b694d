export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Three significant digits, or all the whole ones. */
export function formatNumber(value) {
  const digits = Math.abs(value) < 1000 ? { maximumSignificantDigits: 3 } : {};
  return value.toLocaleString("en-US", { maximumFractionDigits: 0, ...digits });
}

const printedTables = [];

/** The rows of every table that was printed since the last call. */
export const takePrintedTables = () => printedTables.splice(0);

/** Prints rows of cells as a Markdown table. The first row is the header. */
export function printTable(rows) {
  printedTables.push(rows);
  const cells = rows.map((row) => row.map(String));
  const widths = cells[0].map((_, column) => Math.max(...cells.map((row) => row[column].length)));
  const align = (cell, column) =>
    column === 0 ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  const [header, ...body] = cells.map((row) => `| ${row.map(align).join(" | ")} |`);
  const rule = `|${widths.map((width) => "-".repeat(width + 2)).join("|")}|`;
  console.log([header, rule, ...body, ""].join("\n"));
}

function formatCell(cell) {
  if (!cell) return "not run";
  const spread = cell.samples.length > 1 ? [cell.min, cell.max].map(formatNumber) : ["one run"];
  return `${formatNumber(cell.median)} (${spread.join(" to ")})`;
}

export function printFigure({ title, unit, rows, columns }) {
  console.log(`${title}: ${unit}, as median (least to most)\n`);
  printTable([
    ["", ...columns.map((column) => column.title)],
    ...rows.map(({ name, label }) => [
      label,
      ...columns.map(({ cells }) => formatCell(cells[name])),
    ]),
  ]);
}

/** Runs of one cell differ by a tenth or more, so a third digit would be noise. */
const RATIO_DIGITS = 2;

export const isMet = ({ value, limit }) => value <= limit;

/** Prints `{ name, value, limit }` targets. Returns whether all are met. */
export function printTargets(targets) {
  printTable([
    ["Target", "measured", "limit", "met"],
    ...targets.map((target) => [
      target.name,
      formatNumber(Number(target.value.toPrecision(RATIO_DIGITS))),
      target.limit,
      isMet(target) ? "yes" : "NO",
    ]),
  ]);
  return targets.every(isMet);
}
