/* The planner page. It sends the form's text to Python, which reads, checks and words everything,
   and puts the answer in place. The markup is in analysis/publish/templates/planner.html. */
"use strict";

(() => {
  // In milliseconds: how long Python may take to load before the page points to the explorer.
  const PATIENCE = 30000;
  const STATUS = { loading: "Loading Python. You can type meanwhile.", working: "Working…" };

  const part = (name) => document.getElementById(`planner-${name}`);
  const root = document.getElementById("planner");
  const form = part("form");
  const controls = [...form.querySelectorAll("[name]")];
  let design = "";
  let shown = null; // The request whose plan is on the page, and that plan.
  let slowness;

  function showTrouble(kind) {
    for (const notice of part("trouble").children) notice.hidden = notice.dataset.trouble !== kind;
  }

  function showState(state) {
    clearTimeout(slowness);
    showTrouble(state === "failed" ? "fetch" : null);
    if (state === "loading") slowness = setTimeout(showTrouble, PATIENCE, "slow");
    root.dataset.state = state;
    part("status").textContent = STATUS[state] ?? "";
  }

  function sayBeside(control, text, isError) {
    document.getElementById(`${control.id}-said`).textContent = text;
    control.setAttribute("aria-invalid", isError);
    if (isError) unfold(control);
  }

  function unfold(control) {
    control.closest("details")?.setAttribute("open", "");
  }

  function readAddress() {
    const ignored = [];
    const taken = new Set();
    for (const [name, text] of new URLSearchParams(location.search)) {
      const control = controls.find((one) => one.name === name);
      if (taken.has(name) || !(control || name === "design")) ignored.push(name);
      else if (!control) design = text;
      else {
        // A menu gets the text as it stands, such as "true", for Python to read.
        if (control.options && ![...control.options].some((one) => one.value === text)) control.add(new Option(text));
        control.value = text;
        if (text) unfold(control);
      }
      taken.add(name);
    }
    part("ignored").hidden = !ignored.length;
    part("ignored").lastElementChild.textContent = ignored.join(", ");
  }

  /** The ids are not among the form's controls, so they never reach the address. */
  function filledFields() {
    return Object.fromEntries(controls.filter(({ value }) => value.trim()).map(({ name, value }) => [name, value.trim()]));
  }

  function writeAddress(fields) {
    const address = new URL(location.href);
    address.search = new URLSearchParams(design ? { ...fields, design } : fields);
    history.replaceState(null, "", address);
  }

  function showPlan(plan) {
    part("headline").textContent = plan.headline;
    // These three are the package's own markup, and hold nothing that was typed.
    part("table").innerHTML = plan.table;
    part("chart").innerHTML = plan.chart;
    part("card").innerHTML = plan.card ?? "";
    const item = (text) => Object.assign(document.createElement("li"), { textContent: text });
    part("remarks").replaceChildren(...plan.remarks.map(item));
    part("design").replaceChildren(...plan.choices.map(([name, text]) => new Option(text, name, false, name === plan.design)));
    part("choice-note").textContent = plan.choice_note ?? "";
    part("no-card").textContent = plan.no_card ?? "";
    part("figure").hidden = !plan.chart;
    for (const name of ["choice", "pools"]) part(name).hidden = !plan.card;
    for (const point of part("chart").querySelectorAll("g")) point.classList.toggle("chosen", point.dataset.design === plan.point);
    sayBeside(part("ids"), "", false);
  }

  /** An empty field is an error only if the visitor `insists`, since they may not have reached it yet. */
  function show(request, { errors = {}, missing = {}, readings = {}, refusal = "", plan }, insists) {
    const faults = insists ? { ...missing, ...errors } : errors;
    for (const control of controls) {
      sayBeside(control, faults[control.name] ?? readings[control.name] ?? "", control.name in faults);
    }
    if (insists) controls.find(({ name }) => name in faults)?.focus();
    part("refusal").textContent = refusal;
    shown = plan ? { request, plan } : null;
    if (plan) showPlan(plan);
    part("answer").hidden = !plan;
    root.classList.remove("stale");
    if (plan && insists) part("headline").scrollIntoView({ block: "nearest" });
  }

  function ask(insists) {
    const request = { fields: filledFields(), design };
    writeAddress(request.fields);
    root.classList.add("stale");
    python.ask(request, (answer) => show(request, answer, insists));
  }

  /** Make an action do nothing while the plan on the page is for earlier values. */
  const ifCurrent = (action) => () => root.classList.contains("stale") || action();

  function save(name, text) {
    // Excel reads UTF-8 only after this mark.
    const address = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
    Object.assign(document.createElement("a"), { href: address, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(address), 60000);
  }

  function savePools() {
    const request = { ...shown.request, design: shown.plan.design, ids: part("ids").value };
    python.ask(request, ({ refusal, notices, csv }) => {
      sayBeside(part("ids"), refusal ?? notices.join(" "), Boolean(refusal));
      if (csv) save("first_pools.csv", csv);
    });
  }

  readAddress();
  if (!root.dataset.python || location.protocol === "file:") {
    showTrouble(root.dataset.python ? "file" : "unbuilt");
    for (const control of form.elements) control.disabled = true;
    return;
  }
  const python = new PlannerPython(root.dataset.python, showState);

  form.addEventListener("change", () => ask(false));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    ask(true);
  });
  part("design").addEventListener("change", () => {
    design = part("design").value;
    ask(false);
  });
  part("save-table").addEventListener("click", ifCurrent(() => save("plan.csv", shown.plan.csv)));
  part("save-pools").addEventListener("click", ifCurrent(savePools));
  part("print").addEventListener("click", ifCurrent(() => print()));
  if (Object.keys(filledFields()).length) ask(false);
})();
