// Ties the orders, the front, the Gantt chart and the controls together.

const data = JSON.parse(byId("data").textContent);
const { shop, objectives, front, picked, reasonWords } = data;
const [breaks, times] = [new Breaks(data.breaks), new Times(shop)];
const [workplaces, resources] = [new RowOwners(data.workplaces), new Resources(data.resources)];
const [links, previous] = [new Links(shop, data.links), new Previous(data.previous)];
const context = { shop, breaks, workplaces, resources, links, previous, times, reasonWords };
const tooltips = new Tooltips(context);
const narrow = matchMedia("(max-width: 640px)");
const listRows = [...document.querySelectorAll("#list tbody tr")];
let [chosen, plan, by] = [picked, undefined, data.by];

const [orderList, orderCard] = [new OrderList(context, goTo), new OrderCard(context, tooltips, goTo)];
const frontChart = new FrontChart(byId("points"), objectives, front, {
  describe: (index) => [front[index].headline, capitalised(front[index].lateness)].filter(Boolean),
  onChoose: choose,
});
const parts = { scroller: byId("chart"), ruler: byId("ruler"), canvas: byId("gantt") };
const gantt = new GanttChart(parts, context, () => {
  parts.canvas.classList.toggle("zoomed", gantt.zoomed);
  byId("zoom-out").disabled = byId("fit").disabled = !gantt.zoomed;
  byId("more").hidden = parts.scroller.scrollHeight <= parts.scroller.clientHeight;
});

function choose(index) {
  chosen = index;
  plan = new Plan(context, front[index]);
  byId("title").textContent = printable(plan.headline);
  byId("lateness").textContent = capitalised(plan.lateness);
  byId("lateness").classList.toggle("late", Object.keys(plan.verdicts).length > 0);
  shop.jobLabels[0].forEach((label, job) => {
    byId("job").children[job + 1].textContent = label + (plan.isLate(job) ? " (late)" : "");
  });
  listRows.forEach((row, k) => row.classList.toggle("chosen", k === index));
  makeTabStop(byId("list"), listRows[index].querySelector("button"));
  revealInList(byId("list"), listRows[index]);
  drawFront();
  orderList.show(plan);
  orderCard.show(plan, gantt.highlighted);
  showChart();
}

function arrange(view) {
  by = view;
  showChart();
  parts.scroller.scrollTop = 0;
  if (gantt.highlighted >= 0) gantt.revealRows(gantt.highlighted);
}

function showChart() {
  gantt.show(plan, by);
  for (const button of byId("views").children) button.ariaPressed = button.value === by;
  parts.scroller.classList.toggle("by-order", by === "order");
  byId("row-title").textContent = by;
  labelRows();
}

/** For each machine, order or resource: its name, the note on its right, its tooltip and its lanes. */
function rowHeads(brief) {
  const length = brief ? 1 : 0;
  const gauge = (share) => ({ share, note: `${Math.round(share * 100)}%` });
  if (by === "resource") {
    return resources.labels[length].map((label, resource) => ({
      label,
      ...gauge(plan.load[resource]),
      lines: () => tooltips.resource(plan, resource),
      lanes: resources.lanes[resource],
    }));
  }
  if (by === "order") {
    return shop.jobsByDue.map((job) => ({
      label: shop.jobLabels[length][job],
      note: brief ? plan.verdict(job).replace(/^late by (\S+(?: \S+)?).*/, "+$1") : plan.verdict(job),
      lines: () => tooltips.order(plan, job),
      late: plan.isLate(job),
    }));
  }
  return workplaces.labels[length].map((label, place) => ({
    label,
    ...(workplaces.isSupplier[place] ? { note: "" } : gauge(plan.utilisation[workplaces.machine[place]])),
    lines: () => [workplaces.names[place]],
    lanes: workplaces.lanes[place],
  }));
}

const noteTitle = (brief) => ({ machine: brief ? "use" : "utilisation", order: "", resource: "load" })[by];

/** Fill the columns on both sides of the chart, and the legend. */
function labelRows() {
  const [names, notes] = [new DocumentFragment(), new DocumentFragment()];
  for (const head of rowHeads(narrow.matches)) {
    const [name, note] = [element("li", head.label), element("li", head.note)];
    name.onpointermove = name.onpointerup = (event) => showTooltip(head.lines(), event);
    name.onpointerleave = (event) => event.pointerType === "touch" || showTooltip([]);
    if (head.late) name.className = note.className = "late";
    if (head.share >= 0) note.style.setProperty("--share", `${head.share * 100}%`);
    if (head.lanes > 1) for (const item of [name, note]) item.style.setProperty("--lanes", head.lanes);
    names.append(name);
    notes.append(note);
  }
  byId("machines").replaceChildren(names);
  byId("utilisation").replaceChildren(notes);
  byId("note-title").textContent = noteTitle(narrow.matches);
  showLegend();
  showColours();
}

function showLegend() {
  const { rows } = gantt;
  const { byOrder } = rows;
  const each = [...Array(byOrder ? 1 : rows.count).keys()];
  const hasBreaks = each.some((row) => rows.breaksIn(row, 0, plan.horizon).length);
  const late = plan.lateJobs.length;
  const shifted = plan.moved.filter((operation) => plan.changes[operation] === Previous.SHIFTED).length;
  const statuses = new Set(Object.values(shop.status));
  const shown = {
    paused: Object.values(plan.paused).some(Boolean),
    done: statuses.has(STATUS.done),
    fixed: statuses.has(STATUS.pinned) || statuses.has(STATUS.running),
    frozen: statuses.has(STATUS.frozen),
    moved: plan.moved.length > shifted,
    shifted: shifted > 0,
    former: plan.moved.length > 0,
    break: !byOrder && hasBreaks && (by === "machine" || resources.haveShifts),
    absent: each.some((row) => rows.absencesIn(row, 0, plan.horizon).length),
    closed: byOrder && hasBreaks,
    undrawn: data.breaks.tooMany || data.resources?.breaks.tooMany,
    changeover: by === "machine" && plan.changeovers.size > 0,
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
  const { byOrder } = gantt.rows;
  const [labels] = byOrder ? workplaces.labels : shop.jobLabels;
  const keys = (labels.length > shop.colours.length ? [] : labels).map((label, index) => {
    const late = !byOrder && plan.isLate(index);
    const key = element("li", late ? `${label} (late)` : label);
    key.classList.toggle("late", late);
    key.style.setProperty("--colour", shop.colours[index]);
    if (!byOrder) key.onclick = () => goTo(index === gantt.highlighted ? -1 : index);
    return key;
  });
  byId("colours").replaceChildren(...keys);
}

function drawFront() {
  frontChart.draw(byId("across").selectedIndex, byId("up").selectedIndex, chosen);
}

function highlight(job) {
  byId("job").selectedIndex = job + 1;
  gantt.highlighted = job;
  orderList.mark(job);
  orderCard.show(plan, job);
  showLegend();
  gantt.redraw();
}

/** Highlight a job that was chosen outside the chart, and bring it into sight. */
function goTo(job) {
  highlight(job);
  if (job < 0) return;
  gantt.revealTimes(job);
  gantt.revealRows(job);
  parts.scroller.scrollIntoView({ block: "nearest" });
}

function layOutForPaper(printing) {
  if (!printing) byId("paper").replaceChildren();
  else if (!byId("paper").firstChild) byId("paper").append(...printedChart(gantt, rowHeads(false), noteTitle(false)));
}

for (const name of shop.jobs) byId("job").append(element("option", name));
byId("up").selectedIndex = data.up;

listRows.forEach((row, index) => (row.onclick = () => choose(index)));
listenForArrows(byId("list"));
byId("across").onchange = byId("up").onchange = drawFront;
byId("job").onchange = () => goTo(byId("job").selectedIndex - 1);
byId("close").onclick = () => highlight(-1);
byId("zoom-in").onclick = () => gantt.zoom(2);
byId("zoom-out").onclick = () => gantt.zoom(0.5);
byId("fit").onclick = () => gantt.fit();
byId("download").onclick = () =>
  download(`${shop.name || "shop"}-schedule-${chosen}.csv`, scheduleAsCsv(shop, plan, times, data));
for (const button of byId("views").children) button.onclick = () => arrange(button.value);
narrow.addEventListener("change", labelRows);
addEventListener("beforeprint", () => layOutForPaper(true));
addEventListener("afterprint", () => layOutForPaper(false));
const printed = matchMedia("print");
printed.onchange = () => layOutForPaper(printed.matches);
// In a search that has text, Escape is the browser's, and empties it.
addEventListener("keydown", ({ key, target }) => key === "Escape" && !(target.id === "search" && target.value) && highlight(-1));
// After a tap, nothing else would take the tooltip away.
for (const type of ["pointerdown", "scroll"]) addEventListener(type, () => showTooltip([]), true);
listenForGestures(gantt, {
  onHover: (thing, event) => {
    gantt.point(thing);
    showTooltip(tooltips.describe(plan, thing), event);
  },
  onClick: (thing) => {
    const job = thing?.job ?? -1;
    highlight(job === gantt.highlighted ? -1 : job);
  },
  onChoose: highlight,
});

choose(picked);
