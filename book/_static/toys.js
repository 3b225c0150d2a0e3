/* What the two toys share. */
"use strict";

/** Make an element. Children that are strings become text. */
function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function menu(id, choices, chosen) {
  const made = element("select", { id }, ...choices.map((text) => element("option", {}, text)));
  made.selectedIndex = chosen;
  return made;
}

function labelled(text, control) {
  return element("div", { class: "toy-field" }, element("label", { for: control.id }, ...text), control);
}

/** Put a toy in its place. From then on its static figure shows only in print. */
function mount(id, ...children) {
  const place = document.getElementById(id);
  place.replaceChildren(...children);
  place.closest("section").classList.add("toy-ready");
}
