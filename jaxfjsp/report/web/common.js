// What the charts share. All scripts of the page are joined into one module.

const byId = (id) => document.getElementById(id);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** A time or an objective with all its decimals and no trailing zeros. */
const formatted = (value) =>
  // A real objective may be smaller than any time.
  String(Number(Math.abs(value) < 0.01 ? value.toPrecision(4) : value.toFixed(6)));

/** A name with its control characters and direction overrides spelt out. */
const printable = (name) =>
  name.replace(
    /[\p{Cc}\p{Bidi_Control}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );

/** An element that holds `text` as text, never as markup. */
function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: printable(text) });
}

const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Let the arrow keys go through a list's buttons, so that Tab can pass the list in one step. */
function listenForArrows(list, above) {
  list.onkeydown = (event) => {
    const buttons = [...list.querySelectorAll("button")];
    const at = buttons.indexOf(event.target);
    const next = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: buttons.length - 1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    (next < 0 ? above : buttons[next])?.focus();
  };
  list.addEventListener("focusin", ({ target }) => target.matches("button") && makeTabStop(list, target));
}

function makeTabStop(list, button) {
  for (const each of list.querySelectorAll("button")) each.tabIndex = each === button ? 0 : -1;
}

/** Scroll a list alone; scrollIntoView would move the page too. */
function revealInList(list, row) {
  const bottom = row.offsetTop + row.offsetHeight;
  list.scrollTop = clamp(list.scrollTop, bottom - list.clientHeight, row.offsetTop - row.offsetHeight);
}

/** At most about `count` round values from `least` to `most`, no closer than `finest`. */
function roundValues(least, most, count, finest) {
  const rough = Math.max((most - least) / count, finest);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(least / step);
  return Array.from({ length: Math.floor(most / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** Show lines of text beside the pointer, or hide the tooltip if there are none. */
function showTooltip(lines, event) {
  const tooltip = byId("tooltip");
  tooltip.hidden = lines.length === 0;
  if (tooltip.hidden) return;
  tooltip.replaceChildren(...lines.map((line) => element("div", line)));
  const beside = (pointer, size, room) =>
    `${Math.max(pointer + size + 24 > room ? pointer - size - 14 : pointer + 14, 6)}px`;
  const { clientWidth, clientHeight } = document.documentElement;
  tooltip.style.left = beside(event.clientX, tooltip.offsetWidth, clientWidth);
  tooltip.style.top = beside(event.clientY, tooltip.offsetHeight, clientHeight);
}
