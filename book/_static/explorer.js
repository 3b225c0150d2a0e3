/* The explorer. Every number comes ready-made from analysis.display.play. */
"use strict";

(() => {
  const { populations, prevalences, cases } = TOY_DATA.explorer;
  const batch = menu("explorer-population", populations, populations.indexOf("96"));
  const slider = element("input", { id: "explorer-prevalence", type: "range", min: 0, max: prevalences.length - 1 });
  slider.value = prevalences.indexOf("2%");
  const shown = element("strong");
  const results = element("div", { "aria-live": "polite" });

  function row({ name, full, colour }, figures, boundShare) {
    const fill = element("span", { class: "fill", style: `width:${100 * figures.share}%;background:${colour}` });
    const tick = element("span", { class: "tick", style: `left:${100 * boundShare}%` });
    const figure = (kind) => element("span", { class: kind }, figures[kind]);
    return element(
      "div",
      { class: "explorer-row" },
      element(
        "div",
        { class: "explorer-head" },
        element("span", {}, element("strong", {}, name), ` ${full}`),
        element("strong", {}, figure("tests"), " tests"),
      ),
      element("div", { class: "explorer-bar", "aria-hidden": "true" }, fill, tick),
      element(
        "div",
        { class: "toy-note" },
        "Pools: ", figure("pools"), " · saves ", figure("saving"), " · ", figure("above"), " above the bound",
      ),
    );
  }

  function draw() {
    const { bound, boundShare, rows } = cases[batch.selectedIndex][slider.value];
    shown.textContent = prevalences[slider.value];
    slider.setAttribute("aria-valuetext", shown.textContent);
    results.replaceChildren(
      ...rows.map((figures, i) => row(TOY_DATA.procedures[i], figures, boundShare)),
      element(
        "p",
        { class: "toy-note" },
        `A full bar is ${batch.value} individual tests. The upright line is the information bound, `,
        element("span", { id: "explorer-bound" }, bound),
        " tests.",
      ),
    );
  }

  slider.addEventListener("input", draw);
  batch.addEventListener("change", draw);
  const controls = [labelled(["Prevalence: ", shown], slider), labelled(["People"], batch)];
  mount("explorer", element("div", { class: "toy-controls" }, ...controls), results);
  draw();
})();
