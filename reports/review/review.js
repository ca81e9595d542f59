// What every page has: saving forms without leaving, keeping typed text until it is saved, and keys.
const byId = (id) => document.getElementById(id);
const { home, person } = document.body.dataset;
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

// Drafts outlast a reload, a restart of the server and a change of student. Menus and ticks are kept with the text,
// as they give it its meaning.
const DRAFTED = "[data-draft] :is(textarea, select, input:not([type]), [type=checkbox])";
const valueOf = (field) => (field.type === "checkbox" ? String(field.checked) : field.value);

function defaultOf(field) {
  if (field.type === "checkbox") return String(field.defaultChecked);
  return field.options ? ([...field.options].find((one) => one.defaultSelected) ?? field.options[0]).value : field.defaultValue;
}

function setValue(field, value) {
  if (field.type === "checkbox") field.checked = value === "true";
  else field.value = value;
}

const drafts = {
  keyOf: (field) => [home, person, field.form.dataset.draft, field.name, field.type === "checkbox" && field.value].join(" "),
  keep(field) {
    if (valueOf(field) === defaultOf(field)) localStorage.removeItem(this.keyOf(field));
    else localStorage.setItem(this.keyOf(field), valueOf(field));
  },
  restore(root) {
    for (const field of root.querySelectorAll(DRAFTED)) setValue(field, localStorage.getItem(this.keyOf(field)) ?? valueOf(field));
  },
};
addEventListener("input", ({ target }) => target.matches(DRAFTED) && drafts.keep(target));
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

// A field that is being typed in must keep the focus, or the next letters would run as commands.
function replaceParts(parts = {}) {
  const nameOf = (element) => element.ariaLabel ?? element.dataset.name;
  for (const [id, html] of Object.entries(parts)) {
    const [part, focused] = [byId(id), document.activeElement];
    const name = part.contains(focused) && nameOf(focused);
    part.innerHTML = html;
    drafts.restore(part);
    const again = name && [...part.querySelectorAll("input, button, summary")].find((one) => nameOf(one) === name);
    if (!again) continue;
    if (focused.closest("details[open]")) again.closest("details").open = true;
    again.focus();
    if (again.matches("input")) {
      again.value = focused.value;
      again.setSelectionRange(focused.selectionStart, focused.selectionEnd);
    }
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
      const headers = { "X-Request": change.key, "X-Person": encodeURIComponent(person) };
      const answer = await ask(change.url, { method: "POST", body: change.data, headers });
      waiting.shift();
      byId("problem").hidden = true;
      if (!change.data.has("try")) forget(change);
      tell(answer.message ?? "");
      replaceParts(answer.parts);
      if (answer.go || answer.reload) leaveAfterTheRest(answer.go);
    } catch (problem) {
      const dropped = problem.canRetry ? [] : waiting.splice(0);
      leaving = null;
      if (!isTyping({ target: document.activeElement })) change.typedIn?.focus();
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
    const key = drafts.keyOf(field);
    if (valueOf(field) !== sent || (localStorage.getItem(key) ?? sent) !== sent) continue; // More has been typed since.
    localStorage.removeItem(key);
    setValue(field, defaultOf(field));
  }
}

const isOnItsWay = (field) => waiting.some((one) => one.fields.some(([other, sent]) => other.name === field.name && other.form.dataset.draft === field.form.dataset.draft && sent === field.value));
// What is typed next replaces a text that is being saved, and is not added to it.
addEventListener("focusin", ({ target }) => target.matches(DRAFTED) && target.value && isOnItsWay(target) && target.select?.());
// The second click of a double click is no new change.
addEventListener("click", (event) => event.detail > 1 && event.target.closest("button")?.type === "submit" && event.preventDefault());

addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  event.preventDefault();
  // It would land on the student who is being left.
  if (leaving || waiting.some((one) => one.data.has("after"))) return void sendWaiting();
  const change = {
    form,
    url: form.getAttribute("action"),
    data: new FormData(form, event.submitter),
    key: crypto.getRandomValues(new Uint32Array(4)).join("-"),
    fields: [...form.querySelectorAll(DRAFTED)].map((field) => [field, valueOf(field)]),
    typedIn: isTyping({ target: document.activeElement }) && form.contains(document.activeElement) ? document.activeElement : null,
  };
  if (form.dataset.why) change.data.set("why", byId(form.dataset.why).value);
  dispatchEvent(new CustomEvent("changing", { detail: change }));
  // The same again, as after a failure, is one change. Two undoings are two.
  const text = (one) => one && one.url + JSON.stringify([...one.data].filter(([name]) => name !== "seen"));
  if (text(waiting.at(-1)) !== text(change) || event.submitter?.dataset.key === "u") waiting.push(change);
  change.typedIn?.blur();
  sendWaiting();
});
addEventListener("pageshow", (event) => event.persisted && location.reload());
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
  else if (!target.matches("a")) target.click();
  else {
    leaveAfterTheRest(target.href);
    sendWaiting();
  }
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
