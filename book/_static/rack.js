/* The rack of tubes. The procedures' steps come ready-made from analysis.display.play. */
"use strict";

(() => {
  const { tubes: size, levels, reasons, learner } = TOY_DATA.rack;
  const procedures = [...TOY_DATA.procedures, learner];
  const all = [...Array(size).keys()];
  const player = menu("rack-player", [...procedures.map((p) => `${p.name} (${p.full})`), "You"], 3);
  const level = menu("rack-prevalence", levels.map((l) => l.label), 1);
  const button = (id, text) => element("button", { id, type: "button" }, text);
  const [act, again, fresh] = [button("rack-test", ""), button("rack-again", "Start again"), button("rack-new", "New rack")];
  const tubes = all.map((i) => button(`tube-${i + 1}`, ""));
  const message = element("p", { id: "rack-message", role: "status" });
  const learning = element("div", { id: "rack-learning" });
  const scores = element("div", { id: "rack-scores", class: "data-table" });
  const total = element("p", { id: "rack-total" });
  const log = element("ol", { id: "rack-log", class: "toy-note" });
  let number = 0;
  let known, history, chosen;
  /** The reader's tests on each rack that they have finished, for each prevalence. A second try does not count. */
  const played = levels.map(() => new Map());

  const byHand = () => player.selectedIndex === procedures.length;
  const learns = () => procedures[player.selectedIndex] === learner;
  const rack = () => levels[level.selectedIndex].racks[number];
  const finished = () => (byHand() ? known.size === size : history.length === rack().runs[player.selectedIndex].length);

  function named(pool) {
    const [first, last] = [pool[0] + 1, pool.at(-1) + 1];
    if (pool.length === 1) return `tube ${first}`;
    return `tubes ${pool.length > 2 && last - first === pool.length - 1 ? `${first}–${last}` : pool.map((i) => i + 1).join(", ")}`;
  }

  function procedureStep() {
    const [first, count, positive, reason, flagged, belief, estimate, isFresh] = rack().runs[player.selectedIndex][history.length];
    const why = learns() ? `${reasons[belief]} ${reasons[reason]}` : reasons[reason];
    const pool = all.slice(first, first + count);
    return { pool, positive, reason: why, cleared: positive ? [] : pool, flagged, estimate, isFresh };
  }

  /** Test the reader's pool. A tube is known positive once it is all that a positive pool has left. */
  function readerStep() {
    const pool = all.filter((i) => chosen.has(i));
    const positive = pool.some((i) => rack().positives.includes(i));
    const cleared = positive ? [] : pool;
    const left = [...history, { pool, positive }]
      .filter((step) => step.positive)
      .map((step) => step.pool.filter((i) => known.get(i) !== "negative" && !cleared.includes(i)));
    const flagged = all.filter((i) => !known.has(i) && left.some((rest) => rest.length === 1 && rest[0] === i));
    return { pool, positive, reason: "", cleared, flagged };
  }

  function test() {
    if (finished()) return;
    if (byHand() && !chosen.size) return draw("Choose at least one tube first.");
    const step = byHand() ? readerStep() : procedureStep();
    history.push(step);
    chosen.clear();
    step.cleared.forEach((i) => known.set(i, "negative"));
    step.flagged.forEach((i) => known.set(i, "positive"));
    const tally = played[level.selectedIndex];
    if (byHand() && finished() && !tally.has(number)) tally.set(number, history.length);
    const result = `${named(step.pool)}: ${step.positive ? "positive" : "negative"}`;
    const inferred = step.flagged.filter((i) => step.pool.length > 1 || i !== step.pool[0]);
    const inference = inferred.length ? ` So ${named(inferred)} must be positive.` : "";
    log.append(element("li", {}, result));
    draw(`${step.reason} Test ${history.length}, ${result}.${inference}${finished() ? " Every tube is classified." : ""}`);
  }

  function scoreTable() {
    const line = (tag, ...cells) => element("tr", {}, ...cells.map((text, i) => element(tag, i ? { class: "number" } : {}, `${text}`)));
    const { means } = levels[level.selectedIndex];
    const lines = procedures.map((p, i) => line("td", p.name, rack().runs[i].length, means[i]));
    if (byHand()) lines.unshift(line("td", "You", history.length, "–"));
    const head = element("thead", {}, line("th", "Tests", "This rack", "On average"));
    return element("div", { class: "scroll" }, element("table", {}, head, element("tbody", {}, ...lines)));
  }

  /** The reader's total against R1's, over the racks that they have finished at this prevalence. */
  function runningScore() {
    const tally = [...played[level.selectedIndex]];
    if (!byHand() || !tally.length) return "";
    const r1 = procedures.findIndex((p) => p.name === "R1");
    const yours = tally.reduce((sum, [, tests]) => sum + tests, 0);
    const its = tally.reduce((sum, [index]) => sum + levels[level.selectedIndex].racks[index].runs[r1].length, 0);
    const racks = tally.length === 1 ? "1 rack" : `${tally.length} racks`;
    return `Your first tries at ${racks}: you used ${yours} tests, and R1 used ${its}.`;
  }

  /** The learner's estimate, and a bar for each pool that it took with no suspects. */
  function learnerPanel() {
    const estimate = element("strong", { id: "rack-estimate" }, (history.at(-1) ?? learner).estimate);
    const bar = ({ pool, positive }) =>
      element("li", { style: `--size: ${pool.length}; --colour: ${learner.colour}` }, `${pool.length}${positive ? "+" : "−"}`);
    return [
      element("p", {}, "Its estimate of the prevalence now: ", estimate),
      element("p", { id: "rack-pools-title", class: "toy-note" }, "Sizes and results of its fresh pools, those with no suspects"),
      element("ol", { id: "rack-pools", "aria-labelledby": "rack-pools-title" }, ...history.filter((step) => step.isFresh).map(bar)),
    ];
  }

  function draw(text) {
    const last = history.at(-1);
    const unexplained = history.filter((step) => step.positive && !step.pool.some((i) => known.get(i) === "positive"));
    // A positive pool inside another explains the larger one.
    const open = (step) => step.pool.filter((i) => !known.has(i));
    const tight = unexplained.filter((a) => !unexplained.some((b) => open(b).length < open(a).length && open(b).every((i) => a.pool.includes(i))));
    tubes.forEach((tube, i) => {
      const state = known.get(i) ?? (tight.some((step) => step.pool.includes(i)) ? "suspect" : "unknown");
      const pooled = byHand() ? chosen.has(i) : Boolean(last?.pool.includes(i)) && !finished();
      tube.className = `tube ${state}${pooled ? " pooled" : ""}`;
      tube.replaceChildren(`${i + 1}`, element("span", {}, { negative: "−", positive: "+", suspect: "?", unknown: "\u00a0" }[state]));
      tube.setAttribute("aria-label", `Tube ${i + 1}, ${state}`);
      tube.setAttribute("aria-pressed", pooled);
      tube.disabled = !byHand() || known.has(i);
    });
    act.textContent = byHand() ? "Test this pool" : "Next test";
    // Not `disabled`, which would drop the keyboard's focus.
    act.setAttribute("aria-disabled", finished());
    learning.replaceChildren(...(learns() ? learnerPanel() : []));
    scores.replaceChildren(...(finished() ? [scoreTable()] : []));
    total.textContent = runningScore();
    if (text) message.textContent = text.trim();
  }

  function restart() {
    [known, history, chosen] = [new Map(), [], new Set()];
    log.replaceChildren();
    const prompt = byHand() ? "Choose the tubes for a pool, and test it." : "Press “Next test” to follow the procedure.";
    draw(`Rack ${number + 1}. ${prompt}`);
  }

  tubes.forEach((tube, i) =>
    tube.addEventListener("click", () => {
      if (!chosen.delete(i)) chosen.add(i);
      draw();
    }),
  );
  act.addEventListener("click", test);
  again.addEventListener("click", restart);
  fresh.addEventListener("click", () => {
    number = (number + 1) % levels[level.selectedIndex].racks.length;
    restart();
  });
  for (const control of [player, level]) control.addEventListener("change", restart);
  mount(
    "rack",
    element("div", { class: "toy-controls" }, labelled(["Who picks the pools"], player), labelled(["Prevalence"], level)),
    element("div", { class: "tubes", role: "group", "aria-label": "The rack" }, ...tubes),
    element("p", { class: "toy-note" }, "− negative · + positive · ? in a positive pool · a thick outline marks the pool"),
    element("div", { class: "toy-controls" }, act, again, fresh),
    message,
    learning,
    scores,
    total,
    element("details", {}, element("summary", {}, "The tests so far"), log),
  );
  restart();
})();
