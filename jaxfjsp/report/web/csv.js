// Downloading a schedule. The file is the same, byte for byte, as that of `jaxfjsp export`.

const FORMULA = /^'*(?:[\t\r\n]|\s*[-=+@＝＋－＠])/;

/** A cell that a spreadsheet shows as text, even if it looks like a formula. */
function textCell(text) {
  const guarded = FORMULA.test(text) ? `'${text}` : text;
  return /[",\r\n]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

function scheduleAsCsv(shop, schedule, columns) {
  const rows = shop.operations.map((name, operation) => {
    const [start, duration] = [schedule.start[operation], schedule.duration[operation]];
    const job = shop.jobs[shop.jobOf[operation]];
    return [
      ...[job, name, shop.machines[schedule.machine[operation]]].map(textCell),
      ...[start, start + duration, duration].map((ticks) => formatted(ticks / shop.ticksPerUnit)),
    ];
  });
  const text = [columns, ...rows].map((row) => `${row.join(",")}\r\n`).join("");
  return /[^\0-\x7f]/.test(text) ? `\ufeff${text}` : text; // Excel needs the mark to see UTF-8
}

function download(fileName, csv) {
  const href = URL.createObjectURL(new Blob([csv], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
