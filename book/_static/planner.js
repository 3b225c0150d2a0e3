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
  const nameOf = (control) => control.id.replace("planner-", "");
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

  /** What is pasted is not among these controls, so it never reaches the address. */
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
    part("chart").innerHTML = plan.chart ?? "";
    part("card").innerHTML = plan.card ?? "";
    const item = (text) => Object.assign(document.createElement("li"), { textContent: text });
    for (const name of ["remarks", "steps"]) part(name).replaceChildren(...(plan[name] ?? []).map(item));
    part("answer").toggleAttribute("data-by-risk", Boolean(plan.pools_csv));
    part("design").replaceChildren(...plan.choices.map(([name, text]) => new Option(text, name, false, name === plan.design)));
    part("choice-note").textContent = plan.choice_note ?? "";
    part("no-card").textContent = plan.no_card ?? "";
    part("figure").hidden = !plan.chart;
    part("choice").hidden = !plan.card && !plan.pools_csv;
    part("pools").hidden = !plan.card;
    for (const point of part("chart").querySelectorAll("g")) point.classList.toggle("chosen", point.dataset.design === plan.point);
    sayBeside(part("ids"), "", false);
  }

  /** An empty field is an error only if the visitor `insists`, since they may not have reached it yet. */
  function show(request, { errors = {}, missing = {}, readings = {}, refusal = "", plan }, insists) {
    const faults = insists ? { ...missing, ...errors } : errors;
    const all = [...controls, part("risks")];
    for (const control of all) {
      const name = nameOf(control);
      sayBeside(control, faults[name] ?? readings[name] ?? "", name in faults);
    }
    if (insists) all.find((control) => nameOf(control) in faults)?.focus();
    part("refusal").textContent = refusal;
    shown = plan ? { request, plan } : null;
    if (plan) showPlan(plan);
    part("answer").hidden = !plan;
    root.classList.remove("stale");
    if (plan && insists) part("headline").scrollIntoView({ block: "nearest" });
  }

  function ask(insists) {
    const request = { task: "answer", fields: filledFields(), design, risks: part("risks").value };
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

  /** Have Python make a file from what is pasted in a box. */
  function makeFile(name, box, request) {
    const onAnswer = ({ refusal, notices, csv }) => {
      sayBeside(box, refusal ?? notices.join(" "), Boolean(refusal));
      if (csv) save(name, csv);
      // This request may have overtaken the form's.
      if (root.classList.contains("stale")) ask(false);
    };
    python.ask(request, onAnswer, () => sayBeside(box, "Stopped by a later change, so no file was made.", true));
    sayBeside(box, STATUS.working, false);
  }

  function savePools() {
    const { request: { fields }, plan } = shown;
    makeFile("first_pools.csv", part("ids"), { task: "pools", fields, design: plan.design, ids: part("ids").value });
  }

  function saveBatches() {
    makeFile("plans.csv", part("batches"), { task: "batches", fields: filledFields(), rows: part("batches").value });
  }

  readAddress();
  if (!root.dataset.python || location.protocol === "file:") {
    showTrouble(root.dataset.python ? "file" : "unbuilt");
    for (const control of root.querySelectorAll("input, select, textarea, button")) control.disabled = true;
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
  part("save-risk-pools").addEventListener("click", ifCurrent(() => save("pools.csv", shown.plan.pools_csv)));
  part("save-batches").addEventListener("click", saveBatches);
  part("print").addEventListener("click", ifCurrent(() => print()));
  if (Object.keys(filledFields()).length) ask(false);
})();
