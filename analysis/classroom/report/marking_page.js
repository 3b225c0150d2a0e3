"use strict";
const header = document.querySelector("header");
const chooser = header.querySelector("select");
const status = header.querySelector("[role=status]");
const sections = [...document.querySelectorAll("section.question")];
const articles = [...document.querySelectorAll("article")];
const store = `grouptest-marks-${header.dataset.format}-${header.dataset.class}`;
const placeOf = (article) => `${article.dataset.copy} ${article.dataset.question}`;
const fieldsOf = (article) => [".mark", "textarea", ".seen"].map((s) => article.querySelector(s));
// What was typed here and has not yet come back through grade, by its place.
const changes = {};
let unsaved = false;

function stored() {
  try {
    return JSON.parse(localStorage.getItem(store)) ?? {};
  } catch {
    return {};
  }
}

function keep() {
  try {
    localStorage.setItem(store, JSON.stringify({ ...stored(), ...changes }));
  } catch {
    // Without storage, the warning on leaving is the only safeguard.
  }
}

function markIn(input) {
  if (!input) return null;
  const text = input.value.trim().replace(",", ".");
  const valid = !text || (/^(\d+\.?\d*|\.\d+)$/.test(text) && +text <= +input.dataset.most);
  input.setCustomValidity(valid ? "" : `Give a number from 0 to ${input.dataset.most}.`);
  return text && valid ? +text : null;
}

function refresh() {
  let left = 0;
  sections.forEach((section, number) => {
    let waiting = 0;
    for (const article of section.querySelectorAll("article")) {
      const [mark, , seen] = fieldsOf(article);
      const marked = markIn(mark) !== null || !article.dataset.waits;
      const done = marked && (!seen || seen.checked) && (!mark || mark.validity.valid);
      article.classList.toggle("done", done);
      waiting += !done;
    }
    chooser.options[number].text = `${section.dataset.title} (${waiting} left)`;
    section.hidden = number !== chooser.selectedIndex;
    left += waiting;
  });
  status.textContent = `${left} left in all.${unsaved ? " Not saved yet." : ""}`;
}

function note(article, replaces) {
  const [mark, comment, seen] = fieldsOf(article);
  const { copy, question, fingerprint } = article.dataset;
  // A clock that is behind must not make a change look old.
  const time = Math.max(Date.now(), +article.dataset.time + 1);
  changes[placeOf(article)] = {
    ...{ copy, question, fingerprint, time, replaces },
    ...{ mark: markIn(mark), comment: comment.value.trim(), seen: !seen || seen.checked },
  };
  unsaved = true;
  keep();
  refresh();
}

function save() {
  const wrong = articles.map((a) => fieldsOf(a)[0]).find((mark) => mark && !mark.validity.valid);
  if (wrong) {
    chooser.selectedIndex = sections.indexOf(wrong.closest("section"));
    wrong.closest("details")?.setAttribute("open", "");
    refresh();
    wrong.reportValidity();
    return;
  }
  const marks = Object.values(changes);
  const text = JSON.stringify({ format: +header.dataset.format, class: header.dataset.class, marks });
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  link.download = header.dataset.file;
  link.click();
  for (const change of marks) {
    change.replaces.push(change.mark, change.comment);
    change.saved = true;
  }
  unsaved = false;
  keep();
  refresh();
}

const drafts = stored();
for (const article of articles) {
  const [mark, comment, seen] = fieldsOf(article);
  // With these, grade tells a change of mind from a clash with a mark given somewhere else.
  let replaces = [markIn(mark), comment.value.trim()];
  const draft = drafts[placeOf(article)];
  if (draft && draft.time > +article.dataset.time) {
    changes[placeOf(article)] = draft;
    replaces = draft.replaces;
    if (mark) mark.value = draft.mark ?? "";
    if (seen) seen.checked = draft.seen && draft.fingerprint === article.dataset.fingerprint;
    comment.value = draft.comment;
    unsaved ||= !draft.saved;
  }
  article.addEventListener("input", (event) => {
    if (seen && event.target === mark) seen.checked = true;
    note(article, replaces);
  });
  mark?.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !mark.reportValidity()) return;
    const next = article.nextElementSibling;
    next?.querySelector(".mark")?.focus({ preventScroll: true });
    next?.scrollIntoView();
  });
}
chooser.append(...sections.map(() => new Option()));
chooser.addEventListener("change", () => {
  refresh();
  scrollTo(0, 0);
});
header.querySelector("button").addEventListener("click", save);
addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
refresh();
