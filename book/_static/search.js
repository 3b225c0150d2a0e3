/* Settings for Sphinx's search, which starts once the page has loaded. */
"use strict";

{
  // An excerpt is fetched from each page, which a browser forbids when the book is opened from a file.
  DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = location.protocol !== "file:";

  // Sphinx ignores the number in "Table 1". A heading that is the whole query must still come first.
  const query = new URLSearchParams(location.search).get("q")?.trim().toLowerCase();
  Scorer.score = ([, title, , , score]) => (title.toLowerCase().endsWith(`> ${query}`) ? 100 : score);

  // An excerpt quotes the page's prose, and not its buttons, its list of contents or its code.
  const textOf = Search.htmlToText;
  Search.htmlToText = (html, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    const extras = ".bd-header-article, .onlyprint, .bd-sidebar-secondary, .run-link, .cell details, .cell_input";
    page.querySelectorAll(extras).forEach((extra) => extra.remove());
    return textOf(page.documentElement.outerHTML, anchor);
  };
}
