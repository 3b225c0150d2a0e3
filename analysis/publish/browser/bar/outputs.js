// Puts buttons under each table and bench card that the package shows, to save it or print it.
import { button, make, root } from "./controls.js";
import { download, nameOf } from "./storage.js";

const STYLES = ["page.css", "data-table.css"];
const REDRAW_AFTER_MS = 200;

// As `analysis.files.export` writes it: a leading apostrophe keeps a spreadsheet from running text as a formula.
function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  const isRisky = /^\s*[=+\-@]|^[\t\r]/.test(value) && !/^-\d+([.,]\d+)?$/.test(value);
  const text = isRisky ? `'${value}` : value;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

// Excel needs the byte-order mark to see UTF-8.
const csvOf = ({ columns, rows }) => `\ufeff${[columns, ...rows].map((row) => `${row.map(csvCell).join(",")}\n`).join("")}`;

const titleOf = (card) => card.querySelector(".card-name").textContent;

// Return a card as a page that needs no other file.
function pageOf(card, styles) {
  const head = [make("title", {}, titleOf(card)), make("style", {}, styles)].map((part) => part.outerHTML).join("");
  // A card starts a new sheet of paper, which would leave the first one blank.
  const alone = card.cloneNode(true);
  alone.style.breakBefore = "auto";
  return `<!doctype html><html lang="en"><head><meta charset="utf-8">${head}</head><body>${alone.outerHTML}</body></html>`;
}

function print(page) {
  document.getElementById("book-print")?.remove();
  const frame = make("iframe", { id: "book-print", sandbox: "allow-modals allow-same-origin", srcdoc: page });
  frame.onload = () => frame.contentWindow.print();
  document.body.append(frame);
}

export function offerOutputs({ content, context }) {
  const fileName = (part) => `${nameOf(context.path).replace(/\.ipynb$/, "")}_${part}`;
  const fetchText = async (name) => (await fetch(new URL(name, root))).text();
  // Fetched now, so that a card can be saved after the connection has gone.
  const styles = Promise.all(STYLES.map(fetchText)).then((sheets) => sheets.join(""));

  function buttonsFor(node, tables) {
    const card = node.querySelector(".bench-card");
    if (!card) {
      const save = (table) => download(fileName(`${table.name}.csv`), csvOf(table), "text/csv");
      return tables.map((table) => button("Save as CSV", "Save this table on your computer", () => save(table)));
    }
    const name = titleOf(card).split(" for ")[0].toLowerCase().match(/[a-z0-9]+/g).join("_");
    const page = async () => pageOf(card, await styles);
    return [
      button("Print this card", "Print this card alone, or make a PDF of it", async () => print(await page())),
      button("Save this card", "Save this card as a web page", async () => download(fileName(`card_${name}.html`), await page(), "text/html")),
    ];
  }

  function addButtons() {
    for (const { outputArea } of content.widgets) {
      outputArea?.widgets.forEach((widget, place) => {
        const tables = outputArea.model.get(place)?.metadata.tables;
        const node = widget.node.querySelector(".jp-OutputArea-output:has(.data-table, .bench-card)");
        if (!tables || !node || node.querySelector(".book-output-buttons")) return;
        // A folded table keeps its button inside the fold.
        const holder = node.querySelector("details.data-table") ?? node;
        holder.append(make("div", { className: "book-output-buttons" }, ...buttonsFor(node, tables)));
      });
    }
  }

  let isDue = false;
  new MutationObserver(() => {
    if (isDue) return;
    isDue = true;
    setTimeout(() => {
      isDue = false;
      addButtons();
    }, REDRAW_AFTER_MS);
  }).observe(content.node, { childList: true, subtree: true });
  addButtons();
}
