// The variables of two maps in colour: marks in the text, and a drawing of the mapping.

import { element } from "/common.js";

const TINTS = 8;

/** Gives each variable the class of its colour. */
export function tinted(variables) {
  let shared = 0;
  return variables.map((variable) => ({ ...variable, tint: variable.shared ? `tint-${shared++ % TINTS}` : "unmatched" }));
}

/** The schema's text, with a mark on each variable in a Map action. */
export function marked(text, variables) {
  const namespaces = new Map([...text.matchAll(/PREFIX\s+([^\s:]*):\s*<([^>]*)>/gi)].map(([, prefix, iri]) => [prefix, iri]));
  const iriOf = (name) => (name.startsWith("<") ? name.slice(1, -1) : name.replace(/^([^:]*):/, (_, prefix) => namespaces.get(prefix)));
  const mark = (name) => {
    const variable = variables.find(({ iri }) => iri === iriOf(name));
    return variable ? element(`mark.${variable.tint}`, {}, name) : name;
  };
  const inAction = (code) => code.split(/(<\w+:\/\/[^<>\s]*>|[\w.-]*:[\w-]+)/).map((piece, index) => (index % 2 ? mark(piece) : piece));
  return [text.split(/(%[^\s{%]+\s*\{[^%]*%\})/).map((piece, index) => (index % 2 ? inAction(piece) : piece)), "\n"];
}

const [WIDTH, ROW, BOX] = [1100, 34, 26];
const COLUMNS = { source: [0, 380], variable: [460, 180], target: [720, 380] };

function box(column, row, label, classes) {
  const [x, width] = COLUMNS[column];
  const room = Math.floor(width / 7.4);
  return element("g", {},
    element("title", {}, label),
    element(`rect.${classes}`, { x: x + 1, y: row * ROW + 1, width: width - 2, height: BOX, rx: 6 }),
    element("text", { x: x + width / 2, y: row * ROW + BOX / 2 + 1 }, label.length > room ? `…${label.slice(1 - room)}` : label));
}

function curve([fromColumn, fromRow], [toColumn, toRow], tint) {
  const [x1, x2] = [COLUMNS[fromColumn][0] + COLUMNS[fromColumn][1], COLUMNS[toColumn][0]];
  const [y1, y2] = [fromRow, toRow].map((row) => row * ROW + BOX / 2 + 1);
  return element(`path.${tint}`, { d: `M${x1},${y1} C${(x1 + x2) / 2},${y1} ${(x1 + x2) / 2},${y2} ${x2},${y2}` });
}

/** The source's properties on the left, the variables in the middle, the target's on the right. */
export function drawing(variables) {
  const places = { source: [], target: [] };
  const parts = variables.map((variable, row) => {
    const links = Object.entries(places).flatMap(([side, labels]) =>
      variable[side].map((use) => {
        const label = `${use.shape} ${use.path}`;
        const place = [side, labels.includes(label) ? labels.indexOf(label) : labels.push(label) - 1];
        return side === "source" ? curve(place, ["variable", row], variable.tint) : curve(["variable", row], place, variable.tint);
      }));
    return [links, box("variable", row, variable.name, variable.tint)];
  });
  const boxes = Object.entries(places).map(([side, labels]) => labels.map((label, row) => box(side, row, label, "place")));
  const rows = Math.max(variables.length, places.source.length, places.target.length);
  return element("svg", { viewBox: `0 0 ${WIDTH} ${rows * ROW}`, role: "img", "aria-label": "The mapping" }, parts, boxes);
}
