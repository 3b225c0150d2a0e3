// The bar itself: its row of buttons, and the lines in which it speaks to the reader.
export const root = new URL("..", import.meta.url);
const CARRIED = `book-notice ${root}`;

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export const controls = make("nav", { ariaLabel: "The book's controls" });
const kept = make(
  "p",
  {},
  make("strong", {}, "Your work is kept in this browser only."),
  " Clearing its data, or closing a private window, erases it. Download what you want to keep or hand in.",
);
const bar = make("aside", { id: "book-bar" }, controls, kept);

// Return a function that writes in a line of its own, so that one subject never hides another.
// With no text, the line goes.
export function newLine() {
  const line = make("p", { role: "alert" });
  bar.append(line);
  return (text = "") => {
    if (line.textContent !== text) line.textContent = text;
  };
}

// The answer to the last button that was pressed.
export const tell = newLine();
export const tellOnNextPage = (text) => sessionStorage.setItem(CARRIED, text);

export const attempt = (what, action) => () =>
  Promise.resolve().then(action).catch((error) => tell(`${what} failed: ${error.message}`));

export const button = (label, title, action, className = "") =>
  make("button", { title, className, onclick: attempt(label, action) }, label);

export function showBar() {
  document.body.prepend(bar);
  new ResizeObserver(() => {
    document.body.style.setProperty("--book-bar-height", `${bar.offsetHeight}px`);
    window.dispatchEvent(new Event("resize"));
  }).observe(bar);
  tell(sessionStorage.getItem(CARRIED) ?? "");
  sessionStorage.removeItem(CARRIED);
}
