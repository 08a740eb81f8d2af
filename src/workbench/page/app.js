// Chooses the view from the address.

import { element, fill } from "/common.js";
import { editor } from "/editor.js";
import { coverage, listing, mapPage } from "/lists.js";

async function view(section, id) {
  if (section === "coverage") return coverage();
  if (section === "shexmaps") return id ? mapPage(id) : listing("shexmaps");
  return id ? editor(id === "new" ? null : id) : listing("pairings");
}

let turns = 0;
async function route() {
  const turn = ++turns;
  const [, section = "pairings", id] = location.hash.split("/");
  for (const link of document.querySelectorAll("nav a")) link.toggleAttribute("aria-current", link.hash === `#/${section}`);
  const content = await view(section, id).catch((error) => element("p.card.empty", {}, error.message));
  if (turn === turns) fill(document.querySelector("main"), content);
}

const key = document.querySelector("#api-key");
key.value = sessionStorage.getItem("key") ?? "";
key.addEventListener("input", () => sessionStorage.setItem("key", key.value));
addEventListener("hashchange", route);
route();
