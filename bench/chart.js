// Draws a figure as SVG: a panel of bars for each column, each on its own scale from zero.

import { formatNumber } from "./report.js";

const WIDTH = 860;
const MARGIN = 20;
const LABEL_WIDTH = 220;
const VALUE_WIDTH = 64;
const HEADER_HEIGHT = 62;
const ROW_HEIGHT = 24;
const BAR_HEIGHT = 14;
const MOST_PANELS_ACROSS = 3;

// The chart brings its own background, so it is legible even on a page of the other scheme.
const STYLE = `
  svg { font: 13px system-ui, sans-serif; --page: #fff; --ink: #1f2328; --soft: #59636e;
    --line: #d1d9e0; --ours: #0969da; --peer: #a8b1bb }
  @media (prefers-color-scheme: dark) {
    svg { --page: #0d1117; --ink: #f0f6fc; --soft: #9198a1;
      --line: #3d444d; --ours: #4493f8; --peer: #59636e }
  }
  text { fill: var(--ink); dominant-baseline: central }
  .page { fill: var(--page); stroke: var(--line) }
  .title { font-size: 17px; font-weight: 600 }
  .strong { font-weight: 600 }
  .note { fill: var(--soft) }
  .ours { fill: var(--ours) }
  .peer { fill: var(--peer) }
  .axis { stroke: var(--line) }
  .spread { stroke: var(--ink) }`;

const escapeXml = (text) => text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);

function element(name, attributes, content = "") {
  const pairs = Object.entries(attributes).map(
    ([key, value]) => `${key}="${typeof value === "number" ? Number(value.toFixed(1)) : value}"`,
  );
  return `<${name} ${pairs.join(" ")}>${content}</${name}>`;
}

const text = (x, y, style, content) => element("text", { x, y, class: style }, escapeXml(content));
const middleOfRow = (top, index) => top + (index + 1.5) * ROW_HEIGHT;

function bar(cell, isOurs, left, y, scale) {
  if (!cell) return [text(left + 6, y, "note", "not run")];
  const lengthOf = (value) => Math.max(0, value) * scale;
  const size = { width: lengthOf(cell.median), height: BAR_HEIGHT };
  const [x1, x2] = [left + lengthOf(cell.min), left + lengthOf(cell.max)];
  return [
    element("rect", { x: left, y: y - BAR_HEIGHT / 2, ...size, class: isOurs ? "ours" : "peer" }),
    element("line", { x1, x2, y1: y, y2: y, class: "spread" }),
    text(x2 + 6, y, isOurs ? "strong" : "", formatNumber(cell.median)),
  ];
}

function panel({ title, cells }, rows, left, top, width) {
  const most = Math.max(0, ...Object.values(cells).map(({ max }) => max));
  const scale = most > 0 ? (width - VALUE_WIDTH) / most : 0;
  const [y1, y2] = [top + ROW_HEIGHT, top + (rows.length + 1) * ROW_HEIGHT];
  return [
    text(left, top + ROW_HEIGHT / 2, "note", title),
    element("line", { x1: left, x2: left, y1, y2, class: "axis" }),
    ...rows.flatMap(({ name, isOurs }, index) =>
      bar(cells[name], isOurs, left, middleOfRow(top, index), scale),
    ),
  ];
}

export function chart({ title, unit, rows, columns }) {
  const across = Math.min(columns.length, MOST_PANELS_ACROSS);
  const panelWidth = (WIDTH - 2 * MARGIN - LABEL_WIDTH) / across;
  const parts = [];
  let top = HEADER_HEIGHT;
  for (let first = 0; first < columns.length; first += across) {
    const band = columns.slice(first, first + across);
    parts.push(
      ...rows.map(({ label, isOurs }, index) =>
        text(MARGIN, middleOfRow(top, index), isOurs ? "strong" : "", label),
      ),
      ...band.flatMap((column, index) =>
        panel(column, rows, MARGIN + LABEL_WIDTH + index * panelWidth, top, panelWidth),
      ),
    );
    top += (rows.length + 1) * ROW_HEIGHT + MARGIN;
  }

  const scales = columns.length > 1 ? " Each panel has its own scale." : "";
  const content = [
    `<title>${escapeXml(`${title}: ${unit}`)}</title>`,
    `<style>${STYLE}</style>`,
    element("rect", { x: 0.5, y: 0.5, width: WIDTH - 1, height: top - 1, rx: 6, class: "page" }),
    text(MARGIN, 26, "title", title),
    text(
      MARGIN,
      48,
      "note",
      `${unit}; less is better. Bars are medians, lines the range.${scales}`,
    ),
    ...parts,
  ];
  const frame = { width: WIDTH, height: top, viewBox: `0 0 ${WIDTH} ${top}`, role: "img" };
  const svg = element("svg", { xmlns: "http://www.w3.org/2000/svg", ...frame }, content.join("\n"));
  return `${svg}\n`;
}
