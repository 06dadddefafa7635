// Ties the front, the Gantt chart and the controls together.

const data = JSON.parse(byId("data").textContent);
const { shop, objectives, front, columns, picked } = data;
const [breaks, times] = [new Breaks(data.breaks), new Times(shop)];
const [workplaces, resources] = [new RowOwners(data.workplaces), new Resources(data.resources)];
const links = new Links(shop, data.links);
const context = { shop, breaks, workplaces, resources, links, times };
const tooltips = new Tooltips(context);
const narrow = matchMedia("(max-width: 640px)");
const listRows = [...document.querySelectorAll("#list tbody tr")];
const points = front.map((schedule) => schedule.objectives);
let chosen, plan;

const frontChart = new FrontChart(byId("points"), objectives, points, choose);
const parts = { scroller: byId("chart"), ruler: byId("ruler"), canvas: byId("gantt") };
const gantt = new GanttChart(parts, context, () => {
  parts.canvas.classList.toggle("zoomed", gantt.zoomed);
  byId("zoom-out").disabled = byId("fit").disabled = !gantt.zoomed;
  byId("more").hidden = parts.scroller.scrollHeight <= parts.scroller.clientHeight;
});

function choose(index) {
  chosen = index;
  plan = new Plan(context, front[index]);
  byId("title").textContent = printable(`Schedule ${index}: ${plan.scores}`);
  byId("lateness").textContent = plan.lateness;
  byId("lateness").classList.toggle("late", Object.keys(plan.verdicts).length > 0);
  shop.jobs.forEach((name, job) => {
    const text = printable(name) + (plan.isLate(job) ? " (late)" : "");
    byId("job").children[job + 1].textContent = text;
  });
  listRows.forEach((row, k) => row.classList.toggle("chosen", k === index));
  revealInList(listRows[index]);
  drawFront();
  gantt.show(plan);
  labelRows();
}

function arrange(view) {
  for (const button of byId("views").children) button.ariaPressed = button.value === view;
  gantt.arrange(view);
  parts.scroller.scrollTop = 0;
  parts.scroller.classList.toggle("by-order", gantt.byOrder);
  byId("row-title").textContent = view;
}

/** For each machine, order or resource: its name, the note on its right, its tooltip and its rows. */
function rowHeads() {
  const length = narrow.matches ? 1 : 0;
  if (gantt.by === "resource") {
    return resources.labels[length].map((label, resource) => ({
      label,
      note: utilisationGauge(plan.load[resource]),
      lines: () => tooltips.resource(plan, resource),
      rows: resources.lanes[resource],
    }));
  }
  if (gantt.by === "order") {
    return shop.jobsByDue.map((job) => ({
      label: shop.jobLabels[length][job],
      note: verdict(job),
      lines: () => tooltips.order(plan, job),
      late: plan.isLate(job),
    }));
  }
  return workplaces.labels[length].map((label, place) => ({
    label,
    note: workplaces.isSupplier[place]
      ? element("li", "")
      : utilisationGauge(plan.utilisation[workplaces.machine[place]]),
    lines: () => [workplaces.names[place]],
    rows: workplaces.lanes[place],
  }));
}

/** Fill the columns on both sides of the chart, and the legend. */
function labelRows() {
  const [names, notes] = [new DocumentFragment(), new DocumentFragment()];
  for (const { label, note, lines, late, rows } of rowHeads()) {
    const name = element("li", label);
    name.onpointermove = name.onpointerup = (event) => showTooltip(lines(), event);
    name.onpointerleave = (event) => event.pointerType === "touch" || showTooltip([]);
    if (late) name.className = note.className = "late";
    if (rows > 1) for (const item of [name, note]) item.style.setProperty("--lanes", rows);
    names.append(name);
    notes.append(note);
  }
  byId("machines").replaceChildren(names);
  byId("utilisation").replaceChildren(notes);
  const titles = { machine: narrow.matches ? "use" : "utilisation", order: "", resource: "load" };
  byId("note-title").textContent = titles[gantt.by];
  showLegend();
  showColours();
}

function verdict(job) {
  const text = plan.verdicts[job] ?? (shop.due[job] === null ? "" : "on time");
  const brief = text.replace(/^late by (\S+(?: \S+)?).*/, "+$1"); // "+10 h"; a tap tells the rest
  return element("li", narrow.matches ? brief : text);
}

function showLegend() {
  const { byOrder } = gantt;
  const rows = [...Array(byOrder ? 1 : gantt.rowCount).keys()];
  const hasBreaks = rows.some((row) => gantt.breaksIn(row, 0, plan.horizon).length);
  const late = gantt.dated.filter((job) => plan.isLate(job)).length;
  const shown = {
    paused: Object.values(plan.paused).some(Boolean),
    fixed: Object.values(shop.fixed).some(Boolean),
    break: !byOrder && hasBreaks && (gantt.by === "machine" || resources.haveShifts),
    absent: rows.some((row) => gantt.absencesIn(row, 0, plan.horizon).length),
    closed: byOrder && hasBreaks,
    undrawn: data.breaks.tooMany || data.resources?.breaks.tooMany,
    changeover: gantt.by === "machine" && plan.changeovers.size > 0,
    link: gantt.linksShown.length > 0,
    underlined: !byOrder && late > 0,
    overdue: byOrder && late > 0,
    due: gantt.dated.length > late,
    missed: late > 0,
    now: shop.now > 0,
  };
  for (const key of byId("legend").children) key.hidden = !shown[key.className];
}

/** Name the colours, unless they repeat. A job's key highlights it. */
function showColours() {
  const { byOrder } = gantt;
  const [labels] = byOrder ? workplaces.labels : shop.jobLabels;
  const keys = (labels.length > shop.colours.length ? [] : labels).map((label, index) => {
    const late = !byOrder && plan.isLate(index);
    const key = element("li", late ? `${label} (late)` : label);
    key.classList.toggle("late", late);
    key.style.setProperty("--colour", shop.colours[index]);
    if (!byOrder) key.onclick = () => highlight(index === gantt.highlighted ? -1 : index);
    return key;
  });
  byId("colours").replaceChildren(...keys);
}

/** Scroll the list alone; scrollIntoView would move the page too. */
function revealInList(row) {
  const list = byId("list");
  const bottom = row.offsetTop + row.offsetHeight;
  list.scrollTop = clamp(list.scrollTop, bottom - list.clientHeight, row.offsetTop - row.offsetHeight);
}

function drawFront() {
  frontChart.draw(byId("across").selectedIndex, byId("up").selectedIndex, chosen);
}

function utilisationGauge(share) {
  const gauge = element("li", `${Math.round(share * 100)}%`);
  gauge.style.setProperty("--share", `${share * 100}%`);
  return gauge;
}

function highlight(job) {
  byId("job").selectedIndex = job + 1;
  gantt.highlighted = job;
  showLegend();
  gantt.redraw();
}

for (const name of shop.jobs) byId("job").append(element("option", name));
byId("up").selectedIndex = Math.min(1, objectives.length - 1);

listRows.forEach((row, index) => (row.onclick = () => choose(index)));
byId("across").onchange = byId("up").onchange = drawFront;
byId("job").onchange = () => highlight(byId("job").selectedIndex - 1);
byId("zoom-in").onclick = () => gantt.zoom(2);
byId("zoom-out").onclick = () => gantt.zoom(0.5);
byId("fit").onclick = () => gantt.fit();
byId("download").onclick = () =>
  download(`${shop.name || "shop"}-schedule-${chosen}.csv`, scheduleAsCsv(shop, plan, times, columns));
for (const button of byId("views").children) {
  button.onclick = () => {
    arrange(button.value);
    labelRows();
  };
}
narrow.onchange = labelRows;
// After a tap, nothing else would take the tooltip away.
for (const type of ["pointerdown", "scroll"]) addEventListener(type, () => showTooltip([]), true);
listenForGestures(gantt, {
  onHover: (thing, event) => showTooltip(tooltips.describe(plan, thing), event),
  onClick: (thing) => {
    const job = thing?.job ?? -1;
    highlight(job === gantt.highlighted ? -1 : job);
  },
});

arrange(data.by);
choose(picked);
