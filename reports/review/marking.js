// The screen of one student: files, picked lines, and the keys that only it has.
function startMarking(screen) {
  const [pane, comment] = [byId("pane"), byId("comment-text")];
  const header = () => pane.querySelector("header");
  const currentFile = () => header()?.dataset.file;
  const lines = () => pane.querySelectorAll(".line");
  let [anchor, cursor] = [0, 0];
  let [lastSource, lastRequest, lastPlace] = [currentFile(), 0, -1];
  const range = () => [Math.min(anchor, cursor), Math.max(anchor, cursor)];
  const rangeText = () => [...new Set(range())].join("-");

  function pick(line, extend = false) {
    cursor = Math.min(line, lines().length);
    anchor = extend && anchor && cursor ? anchor : cursor;
    const [first, last] = range();
    lines().forEach((one, index) => one.classList.toggle("picked", first <= index + 1 && index < last));
    byId("where").textContent = cursor ? `on ${header().dataset.name}:${rangeText()}` : "on the whole submission";
  }

  function step(by, extend) {
    if (!lines().length) return pane.scrollBy(0, 80 * by);
    const top = pane.getBoundingClientRect().top + header().offsetHeight;
    const firstShown = () => [...lines()].findIndex((one) => one.getBoundingClientRect().top >= top) + 1;
    pick(Math.max(1, cursor ? cursor + by : firstShown()), extend);
    lines()[cursor - 1].scrollIntoView({ block: "nearest" });
  }

  function showInTree() {
    for (const file of byId("tree").children) file.ariaCurrent = file.dataset.file === currentFile() ? "true" : null;
    byId("tree").querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
  }

  async function load(number, asSource) {
    const request = ++lastRequest;
    try {
      const answer = await ask(`${screen.dataset.url}/files/${number}${asSource ? "?source" : ""}`, { headers: { "X-Request": "file" } });
      if (request === lastRequest) pane.innerHTML = answer.parts.pane;
    } catch (problem) {
      showProblem(`The file cannot be shown. ${problem.error}`);
      return false;
    }
    return request === lastRequest;
  }

  let opening = 0;
  async function open(number, line = 0, asSource = Boolean(line)) {
    if (number !== currentFile() || (asSource && !lines().length)) {
      pick(0); // A mark must not land on these numbers in another file.
      opening += 1;
      pane.ariaBusy = "true";
      const isShown = await load(number, asSource);
      opening -= 1;
      pane.ariaBusy = String(opening > 0);
      if (!isShown) return;
      pane.scrollTop = 0;
    }
    if (number !== screen.dataset.report) lastSource = number;
    showInTree();
    pick(line);
    lines()[cursor - 1]?.scrollIntoView({ block: "center" });
    pane.focus();
  }

  function openNeighbour(by) {
    const files = [...byId("tree").querySelectorAll("[data-file]")].map((file) => file.dataset.file);
    if (files.length) open(files[(files.indexOf(currentFile()) + by + files.length) % files.length]);
  }

  screen.addEventListener("click", (event) => {
    const [target, line] = [event.target.closest("button"), event.target.closest(".line")];
    if (target?.dataset.file) open(target.dataset.file, Number(target.dataset.line ?? 0));
    else if (target?.id === "as-source") open(currentFile(), 0, true);
    else if (target?.id === "report") open(currentFile() === screen.dataset.report ? lastSource : screen.dataset.report);
    else if (target?.id === "help") byId("keys").showModal();
    else if (line && event.shiftKey) pick(Number(line.dataset.line), true);
    else if (line && getSelection().isCollapsed) pick(rangeText() === line.dataset.line ? 0 : Number(line.dataset.line));
  });
  pane.addEventListener("mousedown", (event) => event.shiftKey && event.preventDefault());
  // Else the earlier comments would fold away, and move the button from under the pointer.
  byId("rubric").addEventListener("mousedown", (event) => event.target.closest("button") && event.preventDefault());
  byId("rubric").addEventListener("click", (event) => event.target.closest("button") && comment.blur());
  pane.addEventListener("mouseup", () => {
    const selection = getSelection();
    const ends = [selection.anchorNode, selection.focusNode].map((node) => (node?.closest ? node : node?.parentElement)?.closest(".line"));
    if (selection.isCollapsed || !ends.every(Boolean)) return;
    pick(Number(ends[0].dataset.line));
    pick(Number(ends[1].dataset.line), true);
  });

  const focus = (selector) => byId("rubric").querySelector(selector)?.focus();
  const keys = {
    j: (event) => step(1, event.shiftKey),
    k: (event) => step(-1, event.shiftKey),
    arrowdown: (event) => step(1, event.shiftKey),
    arrowup: (event) => step(-1, event.shiftKey),
    escape: () => pick(0),
    "[": () => openNeighbour(-1),
    "]": () => openNeighbour(1),
    d: () => focus(".deduct"),
    s() {
      const fields = [...byId("rubric").querySelectorAll(".row [name=points]")];
      const ofReport = currentFile() === screen.dataset.report && fields.find((one) => /report|design|write/i.test(one.ariaLabel));
      (ofReport || fields.find((one) => "unmarked" in one.dataset && !isOnItsWay(one)) || fields[0])?.focus();
    },
    a() {
      const parts = [...byId("rubric").querySelectorAll("details")];
      const fold = parts.find((one) => one.parentElement.querySelector(".deduct")) ?? parts[0];
      if (fold) fold.open = true;
      fold?.querySelector("[name=name]").focus();
    },
    g() {
      const places = byId("given").querySelectorAll(".place");
      places[(lastPlace = (lastPlace + 1) % (places.length || 1))]?.click();
    },
  };
  // Before the page's own handler, which takes the focus from a field on Esc.
  document.addEventListener("keydown", (event) => {
    const isCommand = (event.ctrlKey || event.metaKey) && !event.getModifierState("AltGraph");
    const action = !isCommand && !isTyping(event) && !byId("keys").open && keys[event.key.toLowerCase()];
    if (!action) return;
    event.preventDefault();
    action(event);
  });

  // Earlier comments that fit what is typed.
  let [fitting, taken] = [[], -1];
  function suggest() {
    const words = plain(comment.value).split(/\s+/);
    const options = [...byId("comments").children];
    fitting = options.filter((one) => words.every((word) => plain(one.textContent).includes(word))).slice(0, 5);
    for (const one of options) [one.hidden, one.ariaSelected] = [!fitting.includes(one), "false"];
    taken = -1;
  }
  function take(option) {
    comment.value = option.textContent;
    drafts.keep(comment);
    for (const one of fitting) one.ariaSelected = String(one === option);
  }
  for (const event of ["input", "focus"]) comment.addEventListener(event, suggest);
  byId("comments").addEventListener("mousedown", (event) => {
    event.preventDefault();
    if (event.target.matches("button")) take(event.target);
  });
  comment.addEventListener("keydown", (event) => {
    if (event.isComposing) return;
    if (event.key === "Enter" && !event.shiftKey) byId("comment").requestSubmit();
    else if (event.key === "ArrowDown" && fitting.length && comment.selectionStart === comment.value.length) {
      take(fitting[(taken = (taken + 1) % fitting.length)]);
    } else return;
    event.preventDefault();
  });

  addEventListener("changing", ({ detail: change }) => {
    change.data.set("checksum", screen.dataset.checksum);
    change.data.set("seen", screen.querySelector("[data-seen]").dataset.seen);
    if (!("atLines" in change.form.dataset)) return;
    if (cursor) change.data.set("file", currentFile());
    if (cursor) change.data.set("lines", rangeText());
    if (change.data.has("deduct") && comment.value && !isOnItsWay(comment)) {
      change.data.set("comment", comment.value);
      change.fields.push([comment, comment.value]);
    }
  });
  addEventListener("replaced", async ({ detail: parts }) => {
    if (!parts.given || !lines().length || opening) return;
    const top = pane.scrollTop;
    if (await load(currentFile(), "source" in header().dataset)) {
      pane.scrollTop = top;
      pick(cursor, true);
    }
  });

  showInTree();
  const line = Number(new URLSearchParams(location.search).get("line"));
  if (line) open(currentFile(), line);
  else pane.focus();
  if (!line) pane.querySelector(".on-finding")?.scrollIntoView({ block: "center" });
}

if (byId("marking")) startMarking(byId("marking"));
