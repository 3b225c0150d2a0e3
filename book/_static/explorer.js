/* The explorer: it reads three numbers, and shows what recursions.js makes of them. */
"use strict";

(() => {
  const MOST_PEOPLE = 2000;
  // The slider's stops, in per cent. Any other prevalence can be typed.
  const STOPS = [0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 4, 5, 7, 10, 13, 15, 20, 25, 27, 30, 32, 35, 38, 40, 45];

  function written(number, decimals = 0) {
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    return number.toLocaleString("en", { ...digits, signDisplay: "negative" });
  }

  const percent = (share) => share.toLocaleString("en", { style: "percent", maximumSignificantDigits: 6 });

  /** Read a whole number, whose thousands may be marked with a comma or a space. NaN if it is not one. */
  const whole = (text) => (/^(\d+|[1-9]\d{0,2}([, ]\d{3})+)$/.test(text) ? Number(text.replace(/\D/g, "")) : NaN);
  const decimal = (text) => (/^(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/.test(text) ? Number(text.replace(",", ".")) : NaN);

  function readPeople(text) {
    if (whole(text) >= 1 && whole(text) <= MOST_PEOPLE) return whole(text);
    throw new RangeError(`Give a whole number from 1 to ${written(MOST_PEOPLE)}.`);
  }

  function readCap(text) {
    if (["", "none", "no limit"].includes(text)) return null;
    if (whole(text) >= 1) return whole(text);
    throw new RangeError("Give a whole number from 1 up, or nothing.");
  }

  function readPrevalence(text) {
    const ratio = text.match(/^(.+?) ?(?:\/|in|per|out of) ?(.+)$/);
    let share = decimal(text);
    if (share > 1 && share <= 100) throw new RangeError(`${text} is more than 1; did you mean ${text}%?`);
    if (text.endsWith("%")) share = decimal(text.slice(0, -1).trim()) / 100;
    else if (ratio) share = (whole(ratio[1]) || decimal(ratio[1])) / whole(ratio[2]);
    if (share <= 1) return share;
    throw new RangeError("Give a chance from 0 to 100%, such as 0.025, 2.5% or 1 in 40.");
  }

  /** Make a box to type in. Its `value()` is undefined, and the cause is shown, if `read` refuses the text. */
  function field(id, label, read, attributes) {
    const error = element("span", { id: `${id}-error`, class: "toy-error", "aria-live": "polite" });
    const input = element("input", { id, type: "text", autocomplete: "off", "aria-describedby": error.id, ...attributes });
    const box = labelled([label], input);
    box.append(error);
    function value() {
      let found;
      try {
        found = read(input.value.normalize("NFKC").trim().toLowerCase());
        error.textContent = "";
      } catch (refusal) {
        error.textContent = refusal.message;
      }
      input.setAttribute("aria-invalid", found === undefined);
      return found;
    }
    return { box, input, value };
  }

  const people = field("explorer-population", "People", readPeople, { value: "96", inputmode: "numeric" });
  const prevalence = field("explorer-prevalence", "Prevalence", readPrevalence, { value: "2%" });
  const cap = field("explorer-cap", "Largest pool", readCap, { placeholder: "no limit", inputmode: "numeric" });
  const fields = [people, prevalence, cap];
  const slider = element("input", { id: "explorer-slider", type: "range", min: 0, max: STOPS.length - 1 });
  const results = element("div", { id: "explorer-results", "aria-live": "polite" });

  function pools({ groups, firstPool }, population) {
    if (groups) return groups.map(([size, copies]) => `${written(copies)}×${size}`).join(", ");
    return firstPool > 1 ? `first pool ${written(firstPool)}, then adaptive` : `${written(population)}×1`;
  }

  function row({ name, full, colour }, design, population, bound) {
    const share = design.tests / population;
    const fill = element("span", { class: "fill", style: `width:${100 * share}%;background:${colour}` });
    const tick = element("span", { class: "tick", style: `left:${(100 * bound) / population}%` });
    const figure = (kind, text) => element("span", { class: kind }, text);
    return element(
      "div",
      { class: "explorer-row" },
      element(
        "div",
        { class: "explorer-head" },
        element("span", {}, element("strong", {}, name), ` ${full}`),
        element("strong", {}, figure("tests", written(design.tests, 2)), " tests"),
      ),
      element("div", { class: "explorer-bar", "aria-hidden": "true" }, fill, tick),
      element(
        "div",
        { class: "toy-note" },
        "Pools: ", figure("pools", pools(design, population)),
        " · saves ", figure("saving", `${written(100 * (1 - share))}%`),
        " · ", figure("above", written(design.tests - bound, 2)), " above the bound",
      ),
    );
  }

  function moveSliderTo(p) {
    const stop = STOPS.findIndex((perCent) => perCent / 100 >= p);
    slider.value = stop < 0 ? slider.max : stop;
    slider.setAttribute("aria-valuetext", percent(p));
  }

  function draw() {
    const [population, p, maxPool] = fields.map(({ value }) => value());
    if ([population, p, maxPool].includes(undefined)) {
      results.replaceChildren();
      return;
    }
    moveSliderTo(p);
    const bound = recursions.entropyBound(population, p);
    const designs = recursions.bestDesigns(population, p, maxPool);
    const [who, tests] = population === 1 ? ["person", "test"] : ["people", "tests"];
    const limit = maxPool === null ? "" : `, in pools of at most ${written(maxPool)}`;
    results.replaceChildren(
      // This shows how the text was read: 0.3 is 30%.
      element("p", { id: "explorer-case" }, `${written(population)} ${who} at a prevalence of ${percent(p)}${limit}:`),
      ...designs.map((design, i) => row(TOY_DATA.procedures[i], design, population, bound)),
      element(
        "p",
        { class: "toy-note" },
        `A full bar is ${written(population)} individual ${tests}. The upright line is the entropy bound, `,
        element("span", { id: "explorer-bound" }, written(bound, 2)),
        " tests.",
      ),
    );
  }

  for (const { input } of fields) input.addEventListener("input", draw);
  slider.addEventListener("input", () => {
    prevalence.input.value = `${STOPS[slider.value]}%`;
    draw();
  });
  const controls = [...fields.map(({ box }) => box), labelled(["Or slide from rare to common"], slider)];
  mount("explorer", element("div", { class: "toy-controls" }, ...controls), results);
  draw();
})();
