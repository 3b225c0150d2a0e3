// The marking page keeps a set of edits, by the rule of record.py. Each tab is a writer, and stores
// its edits under keys of its own, so no tab can overwrite another's.
"use strict";
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const [header, status] = all("header, [role=status]");
const [questionChooser, studentChooser] = all("header select");
const [sections, articles] = [all("section.question"), all("article")];
const saved = JSON.parse(header.dataset.saved);
const prefix = `grouptest-marks-${saved.format}-${saved.class} `;
const writer = crypto.getRandomValues(new Uint32Array(2)).join("-");
const keyOf = (edit) => prefix + JSON.stringify([edit.copy, edit.question, edit.field, edit.writer]);
// What this tab has stored. If the browser keeps nothing, the warning on leaving is the safeguard.
const own = {};
let count = 0;

function store(key, value) {
  own[key] = JSON.stringify(value);
  try {
    localStorage.setItem(key, own[key]);
  } catch {}
}

function storage() {
  try {
    return { ...localStorage, ...own };
  } catch {
    return own;
  }
}

// What was typed on the page of release 1.1, converted as in earlier_formats.py.
function oldEdits({ copy, question, time, replaces, ...draft }) {
  const mark = question === "(file)" ? (draft.seen ? 0 : null) : draft.mark;
  return Object.entries({ mark, comment: draft.comment }).map(([field, value], start) => {
    const saw = replaces.filter((_, i) => i % 2 === start).map((v) => [`old ${v ?? ""}`, time - 1]);
    const edit = { copy, question, field, value: `${value ?? ""}`, answer: draft.fingerprint };
    return { ...edit, writer: `old ${edit.value}`, number: time, saw };
  });
}

// Give each article the edits that grade has read, and those that any tab has made since.
function load() {
  const stored = storage();
  const drafts = JSON.parse(stored[`grouptest-marks-1-${saved.class}`] ?? "{}");
  const typed = Object.keys(stored).filter((key) => key.startsWith(prefix)).map((key) => JSON.parse(stored[key]));
  for (const article of articles) {
    const { copy, question } = article.dataset;
    const read = (article.read = JSON.parse(article.dataset.edits));
    const draft = drafts[`${copy} ${question}`];
    const more = typed.filter((edit) => edit.copy === copy && edit.question === question);
    if (draft && !(draft.saved && read.some((edit) => edit.number >= draft.time))) more.push(...oldEdits(draft));
    const isNew = (edit) => !read.some((e) => keyOf(e) === keyOf(edit) && e.number >= edit.number);
    article.edits = [...read, ...more.filter(isNew)];
    article.unsaved = more.filter(isNew).some((edit) => stored[`saved ${keyOf(edit)}`] !== `${edit.number}`);
    show(article);
  }
  showProgress();
}

function standing(article, field) {
  const edits = article.edits.filter((edit) => edit.field === field);
  const seenBy = (edit) => new Map([...edit.saw, [edit.writer, edit.number - 1]]);
  return edits.filter((edit) => edit.value && !edits.some((e) => seenBy(e).get(edit.writer) >= edit.number));
}

const values = (article, field) => [...new Set(standing(article, field).map((e) => e.value))].sort();

function write(article, field, value) {
  const { copy, question, answer } = article.dataset;
  const pairs = article.edits.flatMap((edit) => [...edit.saw, [edit.writer, edit.number]]);
  const saw = [...new Map(pairs.sort((a, b) => a[1] - b[1]))];
  const edit = { copy, question, field, value, answer, writer, number: ++count, saw };
  article.edits = [...article.edits.filter((e) => keyOf(e) !== keyOf(edit)), edit];
  article.unsaved = true;
  store(keyOf(edit), edit);
  if (field === "mark" && values(article, "hold").length) write(article, "hold", "");
  show(article);
  showProgress();
}

function markIn(input) {
  const text = input.value.trim().replace(",", ".");
  const valid = !text || (/^(\d+\.?\d*|\.\d+)$/.test(text) && +text <= +input.dataset.most);
  input.setCustomValidity(valid ? "" : `Give a number from 0 to ${input.dataset.most}.`);
  return text && valid ? `${+text}` : "";
}

// Add a button that gives a mark. It stays, so that a second click cannot land on another student.
function offer(article, value, verb) {
  const offers = article.querySelector(".offers");
  if (all("button", offers).some((button) => button.value === value)) return;
  const button = Object.assign(document.createElement("button"), { value, textContent: `${verb} ${value}` });
  button.addEventListener("click", () => {
    article.querySelector(".mark").value = value;
    write(article, "mark", value);
  });
  offers.append(button, " ");
}

function show(article) {
  const [input, comment] = all(".mark, .seen, textarea", article);
  const [marks, flags] = [values(article, "mark"), values(article, "hold")];
  // Only grade can tell which answer a draft of release 1.1 was for.
  const isDraft = (edit) => edit.writer.startsWith("old ") && !article.read.includes(edit);
  const isCurrent = standing(article, "mark").some((edit) => edit.answer === article.dataset.answer || isDraft(edit));
  const text = values(article, "comment").join("\n");
  if (comment.value.trim() !== text) comment.value = text;
  if (input.type === "checkbox") {
    input.checked = isCurrent && !flags.length;
  } else {
    const mark = marks.length === 1 ? marks[0] : "";
    if (markIn(input) !== mark) input.value = mark;
    markIn(input);
    if (marks.length > 1) flags.push(`This was given ${marks.join(" and ")}. Choose a mark.`);
    else if (mark && !isCurrent && mark !== input.placeholder) flags.push("The work changed after it was marked.");
    const { proposed } = article.querySelector(".offers").dataset;
    if (proposed) offer(article, proposed, "Accept the proposed");
    if (flags.length) marks.forEach((value) => offer(article, value, "Keep"));
  }
  article.querySelector(".flag").textContent = flags.join(" ");
  const waits = "waits" in article.dataset && !isCurrent;
  article.classList.toggle("done", !flags.length && !waits && input.validity.valid);
}

function showProgress() {
  sections.forEach((section, number) => {
    const left = all("article:not(.done)", section).length;
    questionChooser.options[number].text = `${section.dataset.title} (${left} left)`;
  });
  const unsaved = articles.some((article) => article.unsaved) ? " Not saved yet." : "";
  status.textContent = `${all("article:not(.done)").length} left in all.${unsaved}`;
}

// Show one question for all students, or all questions for one.
function view(copy, question = questionChooser.selectedIndex) {
  [studentChooser.value, questionChooser.selectedIndex] = [copy, copy ? sections.length : Math.max(question, 0) % sections.length];
  document.body.classList.toggle("one-student", !!copy);
  sections.forEach((section, i) => (section.hidden = !copy && i !== questionChooser.selectedIndex));
  articles.forEach((article) => (article.hidden = !!copy && article.dataset.copy !== copy));
  all(".heap").forEach((heap) => (heap.open = !!copy || !!heap.querySelector("[data-waits], article:not(.done)")));
  scrollTo(0, 0);
}

function save() {
  load();
  const wrong = document.querySelector(".mark:invalid");
  if (wrong) {
    view("", sections.indexOf(wrong.closest("section")));
    return wrong.reportValidity();
  }
  const edits = articles.flatMap((article) => article.edits);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([JSON.stringify({ ...saved, edits })], { type: "application/json" }));
  link.download = header.dataset.file;
  link.click();
  for (const article of articles.filter((article) => article.unsaved)) {
    article.edits.forEach((edit) => store(`saved ${keyOf(edit)}`, edit.number));
  }
  load();
}

for (const article of articles) {
  const [input, comment] = all(".mark, .seen, textarea", article);
  const given = () => (input.type === "checkbox" ? (input.checked ? "0" : "") : markIn(input));
  input.addEventListener("input", () => write(article, "mark", given()));
  comment.addEventListener("input", () => write(article, "comment", comment.value.trim()));
  article.querySelector(".whole").addEventListener("click", () => view(article.dataset.copy));
  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !input.reportValidity()) return;
    const inputs = all("section:not([hidden]) .heap[open] article:not([hidden]) .mark");
    const next = inputs[inputs.indexOf(input) + 1];
    next?.closest("article").scrollIntoView();
    next?.select();
  });
}
questionChooser.prepend(...sections.map(() => new Option()));
questionChooser.addEventListener("change", () => view(""));
studentChooser.addEventListener("change", () => view(studentChooser.value));
document.querySelector("#save").addEventListener("click", save);
addEventListener("storage", load);
addEventListener("beforeunload", (event) => articles.some((a) => a.unsaved) && event.preventDefault());
load();
view("", sections.findIndex((section) => section.querySelector("article:not(.done)")));
