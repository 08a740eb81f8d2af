// The pairing editor.

import { api, debounced, element, fill, historyTable, notify, table } from "/common.js";
import { drawing, marked, tinted } from "/variables.js";

const SIDES = ["source", "target"];
const DETAILS = { title: "Title", description: "Description", author: "Author", tags: "Tags, with commas", license: "Licence" };

const blankSide = () => ({ id: "", number: 0, baseVersion: 0, content: "", sample: "", focus: "" });
const isFilled = (side) => [side.content, side.sample, side.focus].every((text) => text.trim());
const tagsOf = (state) => state.tags.split(",").map((tag) => tag.trim()).filter(Boolean);

/** A stored map as a side. Without a number, its newest version. */
async function loadSide(id, number, focus) {
  const versions = await api(`shexmaps/${id}/versions`);
  const map = versions.find((version) => version.versionNumber === number) ?? versions.at(-1);
  const texts = { content: map.content ?? "", sample: map.sampleTurtleData ?? "", focus: focus ?? map.focusIri ?? "" };
  return { id, number: map.versionNumber, numbers: versions.map((version) => version.versionNumber), baseVersion: versions.at(-1).versionNumber, ...texts };
}

async function stateOf(pairing = {}, baseVersion = undefined) {
  const state = { baseVersion, note: "", version: pairing.version ?? "1.0.0" };
  for (const key in DETAILS) state[key] = [pairing[key] ?? ""].flat().join(", ");
  for (const side of SIDES) {
    const id = pairing[`${side}MapId`];
    state[side] = id ? await loadSide(id, pairing[`${side}MapVersion`], pairing[`${side}FocusIri`]) : blankSide();
  }
  return state;
}

class Editor {
  root = element("div.stack");
  variables = [];
  isReversed = false;
  compareSoon = debounced(() => this.compare());

  constructor(id) {
    this.id = id;
  }

  get draftKey() {
    return `draft:${this.id ?? "new"}`;
  }

  /** The side that is read, then the one that is filled. */
  get direction() {
    return this.isReversed ? SIDES.toReversed() : SIDES;
  }

  async load(version = undefined) {
    [this.maps, this.versions] = await Promise.all([api("shexmaps?limit=1000"), this.id ? api(`pairings/${this.id}/versions`) : []]);
    const draft = !version && JSON.parse(localStorage.getItem(this.draftKey));
    this.hasDraft = Boolean(draft);
    this.state = draft || (await stateOf(version ?? this.versions.at(-1), this.versions.at(-1)?.versionNumber));
    this.render();
  }

  changed() {
    localStorage.setItem(this.draftKey, JSON.stringify(this.state));
    this.hasDraft = true;
    this.refresh();
  }

  /** A labelled control that edits `owner[key]`. */
  field(label, tag, owner, key, attributes = {}) {
    const control = element(tag, { ...attributes, value: owner[key], spellcheck: "false", oninput: () => {
      owner[key] = control.value;
      this.changed();
      if (key === "content") this.compareSoon();
    } });
    if (tag !== "textarea") return element("label.grow", {}, element("span", {}, label), control);
    const marks = element("pre", { "aria-hidden": "true" });
    control.addEventListener("scroll", () => marks.scrollTo(control.scrollLeft, control.scrollTop));
    return element("label", {}, element("span", {}, label), element(key === "content" ? "div.code" : "div.code.short", {}, marks, control));
  }

  panel(name) {
    const side = this.state[name];
    const choose = async (id, number) => {
      this.state[name] = id ? await loadSide(id, number, number === undefined ? undefined : side.focus) : blankSide();
      this.changed();
      this.render();
    };
    const select = (label, key, options, onchange) =>
      element(key === "id" ? "label.grow" : "label", {}, element("span", {}, label),
        element("select", { id: `${name}-${key}`, disabled: key === "number" && !side.id, onchange: (event) => onchange(event.target.value) },
          options.map(([value, text]) => element("option", { value, selected: value === side[key] }, text))));
    const validate = () => this.run(name, null);
    return element("section.card", { id: name },
      element("h2", {}, name === "source" ? "Source" : "Target"),
      element("div.row.fields", {},
        select("Map", "id", [["", "A new map"], ...this.maps.items.map((map) => [map.id, map.title ?? map.id])], (id) => choose(id)),
        select("Version", "number", (side.numbers ?? [0]).map((number) => [number, number ? `v${number}` : "none"]), (number) => choose(side.id, Number(number)))),
      this.field("ShEx", "textarea", side, "content", { id: `${name}-content`, placeholder: "start = @<Person>\n<Person> { ex:name . %Map:{ ex:name %} }" }),
      this.field("Sample Turtle", "textarea", side, "sample", { id: `${name}-sample` }),
      element("div.row.fields", {},
        this.field("Focus IRI", "input", side, "focus", { id: `${name}-focus`, placeholder: "<http://example.org/alice>@START" }),
        element("button", { id: `${name}-validate`, onclick: validate }, "Validate")));
  }

  render() {
    const button = (name, id, label, onclick) => element(name, { id, onclick }, label);
    const [from, to] = [() => this.direction[0], () => this.direction[1]];
    this.parts = { mapping: element("section.card"), result: element("section.card", { id: "result", hidden: true }) };
    fill(this.root,
      element("div.row", {},
        element("h1.grow", { id: "heading" }),
        element("span.warn", { id: "draft" }, "Unsaved draft, kept in this browser"),
        button("button", "discard", "Discard draft", () => this.discard()),
        button("button", "download", "Download JSON", () => this.download())),
      element("section.card", {}, element("div.row.fields", {}, Object.entries(DETAILS).map(([key, label]) => this.field(label, "input", this.state, key, { id: key })))),
      element("div.columns", {}, SIDES.map((name) => this.panel(name))),
      element("section.card", {}, element("div.row.fields", {},
        button("button", "direction", "", () => this.reverse()),
        button("button", "validate", "Validate", () => this.run(from(), null)),
        button("button.primary", "materialise", "Validate & Materialise", () => this.run(from(), to())),
        element("span.grow"),
        this.field("Note for this version", "input", this.state, "note", { id: "note" }),
        button("button.primary", "save", "Save", () => this.save()))),
      this.parts.result,
      this.parts.mapping,
      this.versions.length && element("section.card", { id: "history" }, element("h2", {}, "History"), historyTable(this.versions, (version) => this.open(version))));
    this.refresh();
    this.compareSoon();
  }

  refresh() {
    const [state, find] = [this.state, (selector) => this.root.querySelector(selector)];
    const [from, to] = this.direction.map((name) => state[name]);
    find("#heading").textContent = state.title || "New pairing";
    find("#direction").textContent = this.isReversed ? "Source ← Target" : "Source → Target";
    find("#draft").hidden = find("#discard").hidden = !this.hasDraft;
    find("#validate").disabled = !isFilled(from);
    find("#materialise").disabled = !isFilled(from) || !to.content.trim();
    find("#save").disabled = ![state.title, from.content, to.content].every((text) => text.trim());
    for (const name of SIDES) {
      find(`#${name}-validate`).disabled = !isFilled(state[name]);
      fill(find(`#${name} pre`), marked(state[name].content, this.variables));
    }
  }

  reverse() {
    this.isReversed = !this.isReversed;
    this.refresh();
    this.compareSoon();
  }

  async compare() {
    const [sourceShEx, targetShEx] = this.direction.map((name) => this.state[name].content);
    const { variables, errors } = await api("check", "POST", { sourceShEx, targetShEx });
    this.variables = tinted(variables);
    const asShown = this.variables.map((variable) => (this.isReversed ? { ...variable, source: variable.target, target: variable.source } : variable));
    const shared = variables.filter((variable) => variable.shared).length;
    fill(this.parts.mapping,
      element("div.row", {}, element("h2", {}, "Mapping"), element("span.soft", {}, `${shared} of ${variables.length} variables are shared; the others are grey`)),
      errors.map((error) => element("p.bad.message", {}, error)),
      variables.length && drawing(asShown));
    this.refresh();
  }

  async run(from, to) {
    const [source, target] = [this.state[from], this.state[to]];
    const trial = { sourceShEx: source.content, sourceRdf: source.sample, sourceNode: source.focus, targetShEx: target?.content, targetNode: target?.focus };
    const outcome = await api("validate", "POST", trial);
    const rows = (frame, depth) => [
      ...Object.entries(frame.bindings).map(([iri, value]) => {
        const variable = this.variables.find((known) => known.iri === iri);
        const text = value.replace("^^<http://www.w3.org/2001/XMLSchema#", "^^xsd:").replace(/(\^\^xsd:\w+)>$/, "$1");
        return ["› ".repeat(depth) + frame.shape.replace(/^<.*[/#]/, "<"), element(`span.chip.${variable?.tint ?? "unmatched"}`, {}, variable?.name ?? iri), element("code", {}, text)];
      }),
      ...frame.children.flatMap((child) => rows(child, depth + 1)),
    ];
    const bindings = outcome.bindingTree.flatMap((tree) => rows(tree, 0));
    const success = to ? `Materialised the ${to} from the ${from}'s sample` : `The ${from}'s sample conforms`;
    this.parts.result.hidden = false;
    fill(this.parts.result,
      element(outcome.valid ? "h2.good" : "h2.bad", {}, outcome.valid ? success : "Something needs mending"),
      [...outcome.shexErrors, ...outcome.rdfErrors, ...outcome.errors].map((error) => element("pre.bad", {}, error)),
      outcome.warnings.map((warning) => element("p.warn.message", {}, warning)),
      element("div.columns", {},
        bindings.length && element("div", {}, table(["Shape", "Variable", "Value"], bindings)),
        outcome.targetRdf && element("pre", { id: "target-rdf" }, outcome.targetRdf.trim())));
    this.parts.result.scrollIntoView({ block: "nearest" });
  }

  async save() {
    const { title, description, author, license, baseVersion, note } = this.state;
    const change = { title, description, author, license, baseVersion, tags: tagsOf(this.state), commitMessage: note };
    for (const name of SIDES) {
      const side = this.state[name];
      change[`${name}Map`] = { id: side.id || undefined, baseVersion: side.baseVersion, content: side.content, sampleTurtleData: side.sample, focusIri: side.focus };
      change[`${name}FocusIri`] = side.focus;
    }
    const saved = await (this.id ? api(`pairings/${this.id}`, "PUT", change) : api("pairings", "POST", change));
    localStorage.removeItem(this.draftKey);
    this.id = saved.id;
    history.replaceState(null, "", `#/pairings/${saved.id}`);
    await this.load();
    notify(`Saved as version ${saved.versionNumber}.`);
  }

  async discard() {
    if (!confirm("Discard the unsaved changes?")) return;
    localStorage.removeItem(this.draftKey);
    await this.load();
  }

  async open(version) {
    if (this.hasDraft && !confirm("Discard the unsaved changes?")) return;
    localStorage.removeItem(this.draftKey);
    await this.load(version);
    notify(`Version ${version.versionNumber} is open. Saving makes it the newest.`);
  }

  download() {
    const { title, description, version, license } = this.state;
    const pairing = { id: this.id ?? "", title, description, version, license, tags: tagsOf(this.state), savedAt: new Date().toISOString() };
    for (const name of SIDES) {
      const { id, content, sample, focus } = this.state[name];
      pairing[`${name}Map`] = { id, content, sampleData: sample, focusIri: focus };
    }
    const href = URL.createObjectURL(new Blob([JSON.stringify(pairing, null, 2)], { type: "application/json" }));
    element("a", { href, download: `${title.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "") || "pairing"}.json` }).click();
    URL.revokeObjectURL(href);
  }
}

export async function editor(id) {
  const instance = new Editor(id);
  await instance.load();
  return instance.root;
}
