// Building elements, and calling the API.

const SVG_TAGS = new Set(["svg", "g", "rect", "path", "text", "title"]);

/** `tag.class.class`. Children that are strings become text, never markup. */
export function element(name, attributes = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  const node = SVG_TAGS.has(tag) ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  node.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) node.addEventListener(key.slice(2), reporting(value));
    else if (key === "value") node.value = value;
    else if (value !== false) node.setAttribute(key, value === true ? "" : value);
  }
  fill(node, children);
  return node;
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter(Boolean));
}

export function table(heads, rows) {
  const row = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, cell)));
  return element("table", {}, row("th", heads), rows.map((cells) => row("td", cells)));
}

let noticeTimer;
export function notify(text, failed = false) {
  const notice = document.querySelector("#notice");
  notice.textContent = text;
  notice.className = failed ? "failed" : "";
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (notice.textContent = ""), failed ? 12000 : 3000);
}

/** The same function, with its failures shown to the user. */
export function reporting(work) {
  return async (...args) => {
    try {
      await work(...args);
    } catch (error) {
      notify(error.message, true);
    }
  };
}

export function debounced(work) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(reporting(work), 200);
  };
}

export async function api(path, method = "GET", body = undefined) {
  const headers = { "Content-Type": "application/json", "X-API-Key": document.querySelector("#api-key").value };
  const response = await fetch(`/api/v1/${path}`, { method, headers, body: body && JSON.stringify(body) });
  const answer = await response.json().catch(() => null);
  if (!response.ok) throw new Error(answer?.error ?? `The server answered ${response.status} ${response.statusText}.`);
  return answer;
}

export function when(time) {
  return time ? new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" }) : "";
}

/** The newest first. `open` gets a version. */
export function historyTable(versions, open) {
  const row = (version) => [
    version.versionNumber ? `v${version.versionNumber}` : "restored",
    when(version.modifiedAt),
    version.author ?? "",
    version.commitMessage ?? "",
    element("button", { onclick: () => open(version) }, "Open"),
  ];
  return table(["Version", "Saved", "Author", "Note", ""], versions.toReversed().map(row));
}
