// What every page has: saving forms without leaving, keeping typed text until it is saved, and keys.
const byId = (id) => document.getElementById(id);
const home = document.body.dataset.home;
// The secret must not stay in the address bar, from where it would be copied and shared.
if (location.pathname.includes("/link/")) history.replaceState(null, "", home);

function tell(text) {
  byId("status").textContent = text;
}

function showProblem(text, retry) {
  tell("");
  byId("problem").firstElementChild.textContent = text;
  byId("retry").hidden = !retry;
  byId("retry").onclick = retry || null;
  byId("problem").hidden = false;
}
byId("dismiss").addEventListener("click", () => (byId("problem").hidden = true));

// Drafts outlast a reload, a restart of the server and a change of student.
const drafts = {
  keyOf: (field) => `${home} ${document.body.dataset.person} ${field.form.dataset.draft} ${field.name}`,
  fieldsIn: (root) => root.querySelectorAll("[data-draft] :is(textarea, input:not([type]))"),
  keep(field) {
    if (field.value === field.defaultValue) localStorage.removeItem(this.keyOf(field));
    else localStorage.setItem(this.keyOf(field), field.value);
  },
  restore(root) {
    for (const field of this.fieldsIn(root)) field.value = localStorage.getItem(this.keyOf(field)) ?? field.value;
  },
};
addEventListener("input", (event) => {
  if (event.target.form?.dataset.draft && event.target.matches("textarea, input:not([type])")) drafts.keep(event.target);
});
drafts.restore(document);

async function ask(url, options) {
  let answer;
  try {
    answer = await fetch(url, options);
  } catch {
    throw { error: "The server cannot be reached.", canRetry: true };
  }
  const content = await answer.json().catch(() => ({ error: `The server answered ${answer.status}.` }));
  if (!answer.ok) throw { ...content, canRetry: answer.status >= 500 };
  return content;
}

function replaceParts(parts = {}) {
  for (const [id, html] of Object.entries(parts)) {
    const [part, focused] = [byId(id), document.activeElement];
    const label = part.contains(focused) && focused.matches("input") && focused.value && focused.ariaLabel;
    part.innerHTML = html;
    drafts.restore(part);
    if (label) part.querySelector(`[aria-label="${CSS.escape(label)}"]`)?.focus();
  }
  if (Object.keys(parts).length) dispatchEvent(new CustomEvent("replaced", { detail: parts }));
}

// Changes go one at a time, in the order they were made. After one fails, those behind it wait.
const waiting = [];
let leaving = null;
let isSending = false;

async function sendWaiting() {
  if (isSending) return;
  isSending = true;
  while (waiting.length) {
    const change = waiting[0];
    change.form.ariaBusy = "true";
    tell(change.data.has("try") ? "Running…" : "Saving…");
    try {
      const answer = await ask(change.url, { method: "POST", body: change.data, headers: { "X-Request": change.key } });
      waiting.shift();
      byId("problem").hidden = true;
      if (!change.data.has("try")) forget(change);
      tell(answer.message ?? "");
      replaceParts(answer.parts);
      if (answer.go || answer.reload) leaveAfterTheRest(answer.go);
    } catch (problem) {
      const dropped = problem.canRetry ? [] : waiting.splice(0);
      leaving = null;
      replaceParts(problem.parts);
      const more = dropped.length > 1 ? " What you did after it was not sent." : "";
      showProblem(`Not saved. ${problem.error ?? problem}${more}`, problem.canRetry && sendWaiting);
      break;
    } finally {
      change.form.ariaBusy = "false";
    }
  }
  isSending = false;
  if (!waiting.length && leaving) leaving === true ? location.reload() : location.assign(leaving);
}

function leaveAfterTheRest(url) {
  leaving = url ?? leaving ?? true;
}

function forget(change) {
  for (const [field, sent] of change.fields) {
    if (field.value !== sent) continue; // More has been typed since.
    localStorage.removeItem(drafts.keyOf(field));
    field.value = field.defaultValue;
    if (field === document.activeElement) field.blur();
  }
}

addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  event.preventDefault();
  const change = {
    form,
    url: form.getAttribute("action"),
    data: new FormData(form, event.submitter),
    key: crypto.getRandomValues(new Uint32Array(4)).join("-"),
    fields: [...drafts.fieldsIn(form)].map((field) => [field, field.value]),
  };
  if (form.dataset.why) change.data.set("why", byId(form.dataset.why).value);
  dispatchEvent(new CustomEvent("changing", { detail: change }));
  // A double click, or the same again after a failure, is one change.
  const text = (one) => one.url + JSON.stringify([...one.data].filter(([name]) => name !== "seen"));
  if (!waiting.some((one) => text(one) === text(change))) waiting.push(change);
  sendWaiting();
});
addEventListener("beforeunload", (event) => waiting.length && event.preventDefault());

function isTyping(event) {
  return event.target.matches("textarea, select, input:not([type=checkbox])");
}

addEventListener("keydown", (event) => {
  if (event.key === "Escape" && isTyping(event)) return event.target.blur();
  const isCommand = (event.ctrlKey || event.metaKey) && !event.getModifierState("AltGraph");
  if (isCommand || isTyping(event) || event.repeat || document.querySelector("dialog[open]")) return;
  const target = [...document.querySelectorAll("[data-key]")].find((one) => one.dataset.key === event.key);
  if (!target) return;
  event.preventDefault();
  if (target.matches("input, textarea")) target.focus();
  else if (target.matches("a") && waiting.length) leaveAfterTheRest(target.href);
  else target.click();
});

byId("hide-names")?.addEventListener("click", (event) => {
  const hides = event.currentTarget.ariaPressed !== "true";
  document.cookie = `huffgrade-hides-names=${Number(hides)}; path=${home}; samesite=strict; max-age=31536000`;
  location.reload();
});

for (const field of document.querySelectorAll("input.link")) field.addEventListener("focus", () => field.select());

if (byId("roll")) {
  const rows = [...byId("roll").tBodies[0].rows].map((row) => [row, plain(row.textContent)]);
  const filter = () => {
    const [search, tag] = [byId("search").value, byId("only").value];
    const words = plain(search).split(/\s+/);
    for (const [row, text] of rows) row.hidden = !row.dataset.tags.includes(tag) || !words.every((word) => text.includes(word));
    history.replaceState({ search, tag }, "");
  };
  [byId("search").value, byId("only").value] = [history.state?.search ?? "", history.state?.tag ?? ""];
  for (const id of ["search", "only"]) byId(id).addEventListener("input", filter);
  byId("search").addEventListener("keydown", (event) => {
    if (event.key === "Enter") rows.find(([row]) => !row.hidden)?.[0].querySelector("a").click();
  });
  filter();
}

if (byId("fix")) {
  const editors = [...byId("fix").querySelectorAll("textarea")];
  byId("tree").addEventListener("click", ({ target }) => {
    if (!target.dataset.file) return;
    editors.forEach((editor, number) => (editor.hidden = number !== Number(target.dataset.file)));
    for (const file of byId("tree").children) file.ariaCurrent = file === target ? "true" : null;
  });
  for (const editor of editors) {
    const tellLine = () => (byId("caret").textContent = `Line ${editor.value.slice(0, editor.selectionStart).split("\n").length}`);
    for (const event of ["keyup", "click", "focus"]) editor.addEventListener(event, tellLine);
  }
  const shown = editors.find((editor) => !editor.hidden);
  if (shown) {
    const line = Number(byId("fix").dataset.line);
    const start = shown.value.split("\n").slice(0, Math.max(0, line - 1)).reduce((sum, text) => sum + text.length + 1, 0);
    shown.setSelectionRange(start, start);
    shown.focus();
    shown.scrollTop = (line - 6) * parseFloat(getComputedStyle(shown).lineHeight);
  }
  addEventListener("changing", ({ detail }) => {
    for (const editor of editors) if (editor.value === editor.defaultValue) detail.data.delete(editor.name);
  });
}
