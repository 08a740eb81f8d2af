// The views that only read: search, one map, and coverage.

import { api, debounced, element, fill, historyTable, table, when } from "/common.js";

const PAGE_SIZE = 24;

const tagsOf = (entry) => entry.tags.map((tag) => element("span.tag", {}, tag));
const byline = (entry) => [entry.versionNumber && `v${entry.versionNumber}`, entry.author, when(entry.modifiedAt)].filter(Boolean).join(" · ");

export async function listing(section) {
  const noun = section === "pairings" ? "Pairings" : "Maps";
  const [cards, pager] = [element("div.cards"), element("div.row")];
  const search = debounced(() => show(1));
  const box = (name, placeholder) => element("input", { name, placeholder, type: "search", "aria-label": placeholder, oninput: search });
  const boxes = [box("q", "Search text"), box("tag", "Tag"), box("variable", "Variable")];
  const card = (entry) =>
    element("a.card", { href: `#/${section}/${entry.id}` },
      element("h2", {}, entry.title ?? entry.id),
      entry.description && element("p", {}, entry.description),
      element("div.row", {}, element("span.soft", {}, byline(entry)), tagsOf(entry)));

  async function show(page) {
    const query = new URLSearchParams([...boxes.map((input) => [input.name, input.value]), ["page", page], ["limit", PAGE_SIZE]]);
    const { items, total } = await api(`${section}?${query}`);
    const nothing = boxes.some((input) => input.value) ? "Nothing matches." : "Nothing is saved yet. Start with New pairing.";
    fill(cards, total ? items.map(card) : element("p.card.empty", {}, nothing));
    const pages = Math.ceil(total / PAGE_SIZE);
    const turn = (label, to) => element("button", { disabled: to < 1 || to > pages, onclick: () => show(to) }, label);
    fill(pager, pages > 1 && [turn("Previous", page - 1), `Page ${page} of ${pages}`, turn("Next", page + 1)]);
  }

  await show(1);
  return [element("div.row", {}, element("h1.grow", {}, noun), boxes), cards, pager];
}

export async function mapPage(id) {
  const versions = await api(`shexmaps/${id}/versions`);
  const [head, texts] = [element("div"), element("div.columns")];
  const text = (title, content) => element("section.card", {}, element("h2", {}, title), element("pre", {}, content ?? "None."));
  const show = (map) => {
    fill(head, element("div.row", {}, element("h1", {}, map.title ?? id), tagsOf(map)), element("p.soft", {}, byline(map)), element("p", {}, map.description));
    fill(texts, text("ShEx", map.content), text("Sample data", map.sampleTurtleData));
  };
  show(versions.at(-1));
  return [head, texts, element("section.card", {}, element("h2", {}, "History"), historyTable(versions, show))];
}

export async function coverage() {
  const all = await api("coverage");
  const bar = (figures) => [
    element("progress", { max: 100, value: figures.coveragePercent }),
    element("p.soft", {}, `${figures.coveragePercent}%: ${figures.mappedProperties} of ${figures.totalProperties} properties carry a variable, in ${figures.mappedShapes} of ${figures.totalShapes} shapes`),
  ];
  const card = (map) => {
    const gaps = map.shapes.filter((shape) => shape.gaps.length).map((shape) => [shape.shape, shape.gaps.join(", ")]);
    return element("section.card", {},
      element("h2", {}, element("a", { href: `#/shexmaps/${map.id}` }, map.title)),
      map.error ? element("p.bad.message", {}, map.error) : bar(map),
      gaps.length && table(["Shape", "Not mapped"], gaps));
  };
  return [element("h1", {}, "Coverage"), element("section.card", {}, element("h2", {}, "All maps"), bar(all)), element("div.columns", {}, all.maps.map(card))];
}
