// The front as a scatter plot of two of its objectives.

class FrontChart {
  static FRAME = { left: 64, right: 350, top: 8, bottom: 208 }; // within the SVG's viewBox

  /** `describe` gives the lines of a point's tooltip. */
  constructor(svg, objectives, front, { describe, onChoose }) {
    const points = front.map((schedule) => schedule.objectives.map((value, k) => value / objectives[k].scale));
    Object.assign(this, { svg, objectives, points, describe, onChoose });
  }

  /** Plot the objective numbered `across` against that numbered `up`. */
  draw(across, up, chosen) {
    const { left, right, top, bottom } = FrontChart.FRAME;
    const [x, y] = [this.#scale(across, left, right), this.#scale(up, bottom, top)];
    this.svg.replaceChildren();

    const middle = { "text-anchor": "middle" };
    for (const value of x.marks) {
      this.#add("path", { class: "grid", d: `M${x.at(value)} ${top}V${bottom}` });
      this.#add("text", { ...middle, x: x.at(value), y: bottom + 16 }, formatted(value));
    }
    for (const value of y.marks) {
      this.#add("path", { class: "grid", d: `M${left} ${y.at(value)}H${right}` });
      this.#add("text", { "text-anchor": "end", x: left - 5, y: y.at(value) + 4 }, formatted(value));
    }
    const upright = `translate(10 ${(top + bottom) / 2}) rotate(-90)`;
    this.#add("text", { ...middle, x: (left + right) / 2, y: bottom + 35 }, this.objectives[across].axis);
    this.#add("text", { ...middle, transform: upright }, this.objectives[up].axis);

    const places = this.points.map((point) => [x.at(point[across]), y.at(point[up])]);
    if (this.objectives.length === 2) {
      const steps = places.map(([cx, cy]) => `H${cx}V${cy}`).join("");
      this.#add("path", { class: "steps", d: `M${places[0]}${steps}` });
    }
    const circles = places.map((place, index) => this.#addPoint(place, index));
    this.svg.onclick = (event) => this.#chooseNearest(places, event);
    circles[chosen].classList.add("chosen");
    this.svg.append(circles[chosen]); // in front of its neighbours
  }

  /** A finger need not hit a point. Of points that coincide, the one on top is chosen. */
  #chooseNearest(places, { target, clientX, clientY }) {
    if (target.dataset.index) return this.onChoose(Number(target.dataset.index));
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    const distances = places.map(([cx, cy]) => Math.hypot(cx - x, cy - y));
    const least = Math.min(...distances);
    if (least < 24) this.onChoose(distances.indexOf(least));
  }

  #addPoint([cx, cy], index) {
    const r = this.points.length > 40 ? 4 : 6;
    const circle = this.#add("circle", { cx, cy, r, "data-index": index });
    circle.onpointermove = (event) => showTooltip(this.describe(index), event);
    circle.onpointerleave = () => showTooltip([]);
    return circle;
  }

  #scale(objective, from, to) {
    const values = this.points.map((point) => point[objective]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const margin = (high - low) * 0.08 || Math.max(Math.abs(low) * 0.01, 1);
    const [least, most] = [low - margin, high + margin];
    return {
      at: (value) => from + ((value - least) / (most - least)) * (to - from),
      marks: roundValues(least, most, 6, values.every(Number.isInteger) ? 1 : 1e-18),
    };
  }

  #add(tag, attributes, text = "") {
    const shape = document.createElementNS(this.svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
    shape.textContent = printable(text);
    return this.svg.appendChild(shape);
  }
}
