// The list of late orders with its search, and the card of the chosen order.

/** Only letters and digits count, so that "wo301" finds WO-301. */
const searchKey = (text) => text.normalize("NFKC").toLowerCase().replace(/[^\p{L}\p{N}]/gu, "") || text.trim();

class OrderList {
  #chosen = -1;

  constructor({ shop }, onChoose) {
    Object.assign(this, { shop, onChoose, search: byId("search"), list: byId("order-list") });
    this.keys = shop.jobs.map(searchKey);
    this.search.oninput = () => this.#fill();
    this.search.onkeydown = (event) => {
      const first = this.list.querySelector("button");
      if (event.key === "Enter" && first) onChoose(Number(first.value));
      if (event.key === "ArrowDown") first?.focus();
      if (event.key === "ArrowDown") event.preventDefault();
    };
    listenForArrows(this.list, this.search);
  }

  show(plan) {
    this.plan = plan;
    byId("bottleneck").textContent = printable(plan.bottleneck);
    this.#fill();
  }

  mark(job) {
    this.#chosen = job;
    const buttons = [...this.list.querySelectorAll("button")];
    const own = buttons.find((button) => Number(button.value) === job);
    for (const button of buttons) button.ariaPressed = button === own;
    makeTabStop(this.list, own ?? buttons[0]);
    if (own) revealInList(this.list, own.parentElement);
  }

  /** The late orders; or all that match the search: the very name first, and then the late ones. */
  #found(wanted) {
    const { plan, shop, keys } = this;
    if (!wanted) return plan.lateJobs;
    const key = searchKey(wanted);
    const rank = (job) => (shop.jobs[job] === wanted ? 0 : keys[job] === key ? 1 : 2);
    return [...plan.lateJobs, ...shop.jobsByDue.filter((job) => !plan.isLate(job))]
      .filter((job) => keys[job].includes(key) || shop.jobs[job].includes(wanted))
      .sort((a, b) => rank(a) - rank(b));
  }

  #fill() {
    const wanted = this.search.value.trim();
    const [jobs, items] = [this.#found(wanted), new DocumentFragment()];
    const count = `${jobs.length || "No"} ${wanted ? "" : "late "}${this.shop.noun}${jobs.length === 1 ? "" : "s"}`;
    byId("orders-title").textContent = wanted ? `${count} found` : count;
    for (const job of jobs) items.appendChild(element("li", "")).append(this.#button(job));
    this.list.replaceChildren(items);
    this.mark(this.#chosen);
  }

  #button(job) {
    const { plan, shop } = this;
    const [button, verdict] = [element("button", ""), element("span", plan.verdict(job).replace(/^late by (.*)/, "$1 late"))];
    verdict.classList.toggle("late", plan.isLate(job));
    const withoutYear = shop.dueInWords[job]?.replace(/ \d{4}\b/, "");
    const due = withoutYear ? `due ${withoutYear}` : "no due date";
    button.append(element("strong", shop.jobs[job]), " ", verdict, " ", element("small", due));
    return Object.assign(button, { value: job, onclick: () => this.onChoose(job) });
  }
}

/** All about one order as text, for those who cannot point at its bars too. */
class OrderCard {
  constructor(context, tooltips, onChoose) {
    Object.assign(this, context, { tooltips, onChoose });
  }

  show(plan, job) {
    const { shop, times, links } = this;
    byId("order").hidden = job < 0;
    if (job < 0) return;
    byId("order-title").textContent = printable([shop.jobs[job], plan.verdict(job)].filter(Boolean).join(": "));
    byId("order-title").classList.toggle("late", plan.isLate(job));
    const facts = [
      ["Due", shop.due[job] === null ? [] : [shop.dueInWords[job]]],
      ["Ends", [times.moment(plan.completion[job])]],
      ["Waits for", links.before(job).map((each) => this.#link(each))],
      ["Needed by", links.after(job).map((each) => this.#link(each))],
    ].filter(([, content]) => content.length);
    byId("facts").replaceChildren();
    for (const [title, content] of facts) {
      byId("facts").append(element("dt", title));
      byId("facts").appendChild(element("dd", "")).append(...content);
    }
    this.#showReasons(plan.reasons[job] ?? []);
    byId("unexplained").hidden = !plan.isLate(job) || job in plan.reasons;
    byId("steps").replaceChildren();
    for (const operation of plan.ofJob[job].toSorted((a, b) => plan.start[a] - plan.start[b])) {
      const lines = this.tooltips.work(plan, operation).map((line) => element("div", line));
      byId("steps").appendChild(element("li", "")).append(element("strong", shop.operations[operation]), ...lines);
    }
  }

  #link(job) {
    const onclick = () => {
      this.onChoose(job);
      byId("order-title").focus({ preventScroll: true }); // this button is gone by now
    };
    return Object.assign(element("button", this.shop.jobs[job]), { onclick });
  }

  #showReasons(reasons) {
    const total = reasons.reduce((sum, [, ticks]) => sum + ticks, 0);
    byId("why").hidden = total === 0;
    byId("why-title").textContent = `Why: the ${this.times.hours(total)} until it ends`;
    const items = reasons.map(([words, ticks]) => {
      const item = element("li", "");
      item.append(element("span", this.reasonWords[words]), " ", element("span", this.times.hours(ticks)));
      item.style.setProperty("--share", `${(100 * ticks) / total}%`);
      return item;
    });
    byId("reasons").replaceChildren(...items);
  }
}
