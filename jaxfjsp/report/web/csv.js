// Downloading a schedule. The file is the same, byte for byte, as that of `jaxfjsp export`.

const FORMULA = /^'*(?:[\t\r\n]|\s*[-=+@＝＋－＠])/;

/** A cell that a spreadsheet shows as text, even if it looks like a formula. */
function textCell(text) {
  const guarded = FORMULA.test(text) ? `'${text}` : text;
  return /[",\r\n]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

function scheduleAsCsv(shop, plan, times, { columns, floorCells }) {
  const ofChangeover = (edge) => (operation) =>
    plan.changeovers.has(operation) ? times.cell(plan.changeovers.get(operation)[edge]) : "";
  const cells = {
    job: (operation) => textCell(shop.jobs[shop.jobOf[operation]]),
    operation: (operation) => textCell(shop.operations[operation]),
    machine: (operation) => textCell(shop.machines[plan.machine[operation]]),
    resources: (operation) => textCell(plan.heldBy(operation).map((each) => plan.resources.inCells[each]).join(", ")),
    start: (operation) => times.cell(plan.start[operation]),
    end: (operation) => times.cell(plan.end[operation]),
    duration: (operation) => times.number(plan.duration[operation]),
    paused: (operation) => times.number(plan.paused[operation] ?? 0),
    family: (operation) => textCell(shop.families[shop.family[operation]] ?? ""),
    changeover: (operation) => times.number(plan.changeover[operation] ?? 0),
    changeover_start: ofChangeover("start"),
    changeover_end: ofChangeover("end"),
    fixed: (operation) => (shop.status[operation] >= STATUS.pinned ? "yes" : ""),
  };
  for (const [name, own] of Object.entries(floorCells)) cells[name] = (operation) => textCell(own[operation] ?? "");
  const rows = shop.operations.map((_, operation) => columns.map((name) => cells[name](operation)));
  const text = [columns, ...rows].map((row) => `${row.join(",")}\r\n`).join("");
  return /[^\0-\x7f]/.test(text) ? `\ufeff${text}` : text; // Excel needs the mark to see UTF-8
}

function download(fileName, csv) {
  const href = URL.createObjectURL(new Blob([csv], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
