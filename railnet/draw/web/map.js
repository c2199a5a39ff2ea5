/** A yard in an SVG element, with pan and zoom. A dart is 2t along track t, and 2t + 1 against it. */
class YardMap {
  constructor(svg, yard) {
    this.svg = svg;
    this.yard = yard;
    this.widened = true;
    this.onView = () => {};
    this.onClick = () => {};
    yard.tracks.forEach((track, number) => Object.assign(track, { number, marks: YardMap.marks(track) }));
    this.world = this.add("g");
    for (const closed of [false, true]) {
      const lines = yard.tracks.filter((track) => track.closed === closed).map((track) => track.line);
      // One path for all is slow to paint, and one for each is slow to lay out.
      const size = Math.ceil(lines.length / 150);
      while (lines.length) {
        const d = lines.splice(0, size).map(YardMap.data).join("");
        this.add("path", { class: closed ? "closed" : "tracks", d }, this.world);
      }
    }
    this.hovered = this.add("path", { class: "hovered" }, this.world);
    this.names = this.add("g", { class: "track-names" });
    this.layer = this.add("g");
    this.ruler = this.add("path", { class: "ruler" });
    this.legend = this.add("text", { x: 12 });
    this.credit = this.add("text", { "text-anchor": "end" });
    this.credit.textContent = yard.credit;
    this.tip = this.add("text", { id: "tip" });
    this.listen();
    this.fit();
  }

  /** How far along the track, in its own measure, each point of its line is. */
  static marks({ line, length }) {
    const marks = [0];
    for (let k = 2; k < line.length; k += 2) {
      marks.push(marks.at(-1) + Math.hypot(line[k] - line[k - 2], line[k + 1] - line[k - 1]));
    }
    return marks.map((mark) => (mark * length) / (marks.at(-1) || 1));
  }

  static data(points) {
    return points.length ? `M${points.join(" ")}` : "";
  }

  add(tag, attributes = {}, parent = this.svg) {
    const element = document.createElementNS(this.svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return parent.appendChild(element);
  }

  pointOn({ line, marks }, along) {
    let k = 1;
    while (k < marks.length - 1 && marks[k] < along) k++;
    const share = Math.min(1, (along - marks[k - 1]) / (marks[k] - marks[k - 1] || 1));
    return [0, 1].map((axis) => line[2 * k - 2 + axis] * (1 - share) + line[2 * k + axis] * share);
  }

  /** The points from `from` to `to` along a path of darts. */
  trace(path, from, to) {
    const points = [];
    let start = 0;
    for (const dart of path) {
      const track = this.yard.tracks[dart >> 1];
      let low = Math.max(0, from - start);
      let high = Math.min(track.length, to - start);
      start += track.length;
      // A link of no length still has a line in a schematic.
      if (!track.length && from < start && start < to) {
        const whole = track.marks.map((_, k) => track.line.slice(2 * k, 2 * k + 2));
        points.push(...(dart & 1 ? whole.reverse() : whole));
      }
      if (high <= low) continue;
      if (dart & 1) [low, high] = [track.length - high, track.length - low];
      const inner = track.marks.flatMap((mark, k) =>
        low < mark && mark < high ? [track.line.slice(2 * k, 2 * k + 2)] : []);
      const piece = [this.pointOn(track, low), ...inner, this.pointOn(track, high)];
      points.push(...(dart & 1 ? piece.reverse() : piece));
    }
    return points;
  }

  onScreen([x, y]) {
    return [(x - this.x) * this.scale + this.width / 2, (y - this.y) * this.across + this.height / 2];
  }

  inWorld([x, y]) {
    return [(x - this.width / 2) / this.scale + this.x, (y - this.height / 2) / this.across + this.y];
  }

  /** Tracks lie close together, so widths are exaggerated until they are well apart on screen. */
  get across() {
    const wanted = 26 / (this.scale * this.yard.spacing);
    return this.scale * (this.widened ? Math.max(1, Math.min(this.stretch, wanted)) : 1);
  }

  fit() {
    const [left, top, right, bottom] = this.yard.window;
    ({ width: this.width, height: this.height } = this.svg.getBoundingClientRect());
    const along = this.width / (1.12 * (right - left) + 8 * this.yard.spacing);
    const across = this.height / (1.25 * (bottom - top) + 8 * this.yard.spacing);
    this.fitted = this.scale = Math.min(along, across) || 1;
    this.stretch = Math.min(20, across / this.scale) || 1;
    [this.x, this.y] = [(left + right) / 2, (top + bottom) / 2];
    this.moved = false;
    this.show();
  }

  /** Whether all these points are on the screen. */
  shows(points) {
    return points.map((point) => this.onScreen(point)).every(([x, y]) => x >= 0 && x <= this.width && y >= 0 && y <= this.height);
  }

  /** Centre on some points, as close as shows them all and some of what lies around. */
  focus(points) {
    const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
      [Math.min, Math.max].map((pick) => points.reduce((best, point) => pick(best, point[axis]), points[0][axis])));
    [this.x, this.y] = [(left + right) / 2, (top + bottom) / 2];
    this.scale = this.width / (1.3 * (right - left) + 40 * this.yard.spacing);
    while (this.across * 1.3 * (bottom - top) > this.height) this.scale *= 0.9;
    this.pan(0, 0);
  }

  /** Zoom, keeping what is under `spot` there. */
  zoom(factor, spot = [this.width / 2, this.height / 2]) {
    const fixed = this.inWorld(spot);
    this.scale = Math.min(Math.max(this.scale * factor, this.fitted / 50), this.fitted * 500);
    const now = this.onScreen(fixed);
    this.pan(spot[0] - now[0], spot[1] - now[1]);
  }

  pan(dx, dy) {
    this.x -= dx / this.scale;
    this.y -= dy / this.across;
    this.moved = true;
    this.show();
  }

  show() {
    const [x, y] = this.onScreen([0, 0]);
    this.world.setAttribute("transform", `matrix(${this.scale} 0 0 ${this.across} ${x} ${y})`);
    // Trains are drawn thinner where the tracks are too close on screen for them.
    this.bold = Math.min(1, Math.max(0.45, (this.across * this.yard.spacing) / 9));
    this.svg.style.setProperty("--bold", this.bold);
    this.svg.classList.toggle("crowded", this.bold < 0.8);
    this.showScale();
    clearTimeout(this.naming);
    this.names.replaceChildren();
    this.naming = setTimeout(() => this.nameTracks(), 80);
    this.onView();
  }

  showScale() {
    const room = this.width / 7 / this.scale;
    const power = 10 ** Math.floor(Math.log10(room || 1));
    const length = power * ([5, 2, 1].find((step) => step * power <= room) ?? 1);
    const stretch = this.across / this.scale;
    const widths = stretch > 1.05 ? `; widths drawn ${stretch.toFixed(1)} times` : "";
    const { toScale, unit } = this.yard;
    this.legend.textContent = toScale ? `${length.toLocaleString("en")} ${unit}${widths}` : "Schematic, not to scale";
    this.legend.setAttribute("y", this.height - 16);
    this.ruler.setAttribute("d", toScale ? `M12 ${this.height - 10}h${length * this.scale}` : "");
    this.credit.setAttribute("x", this.width - 8);
    this.credit.setAttribute("y", this.height - 8);
  }

  /** Name each track that has room for it. A survey's IDs say little, so they wait for a close view. */
  nameTracks() {
    const taken = [];
    const close = this.across * this.yard.spacing > 13;
    for (const track of this.yard.tracks.filter(({ named }) => named || close)) {
      const half = 3 * track.label.length + 2;
      const spots = [0.5, 0.25, 0.75, 0.1, 0.9].map((share) => this.onScreen(this.pointOn(track, share * track.length)));
      if (Math.abs(spots[3][0] - spots[4][0]) < 3 * half + 20) continue;
      const spot = spots.find(([x, y]) =>
        x > half && x < this.width - half && y > 0 && y < this.height &&
        taken.every((other) => Math.abs(other.x - x) > other.half + half + 30 || Math.abs(other.y - y) > 11));
      if (!spot) continue;
      taken.push({ x: spot[0], y: spot[1], half });
      this.add("text", { x: spot[0], y: spot[1] + 3 }, this.names).textContent = track.label;
    }
  }

  /** The track within a few pixels of a spot on the screen, and how far along it that is. */
  placeAt(spot) {
    const [x, y] = this.inWorld(spot);
    const { scale, across } = this;
    let [nearest, least] = [null, 9];
    for (const track of this.yard.tracks) {
      const { line, marks } = track;
      for (let k = 2; k < line.length; k += 2) {
        const [ax, ay] = [(line[k - 2] - x) * scale, (line[k - 1] - y) * across];
        const [dx, dy] = [(line[k] - line[k - 2]) * scale, (line[k + 1] - line[k - 1]) * across];
        const share = Math.min(1, Math.max(0, -(ax * dx + ay * dy) / (dx * dx + dy * dy || 1)));
        const away = Math.sqrt((ax + share * dx) ** 2 + (ay + share * dy) ** 2);
        if (away >= least) continue;
        [nearest, least] = [{ track, along: marks[k / 2 - 1] * (1 - share) + marks[k / 2] * share }, away];
      }
    }
    return nearest;
  }

  hover(spot) {
    const track = spot && this.placeAt(spot)?.track;
    this.svg.classList.toggle("on-track", Boolean(track));
    this.hovered.setAttribute("d", track ? YardMap.data(track.line) : "");
    this.tip.textContent = track ? `${track.label}: ${track.about}` : "";
    if (!track) return;
    this.tip.setAttribute("x", Math.max(4, Math.min(spot[0] + 8, this.width - this.tip.getComputedTextLength() - 8)));
    this.tip.setAttribute("y", spot[1] + (spot[1] > this.height - 50 ? -14 : 32));
  }

  listen() {
    const svg = this.svg;
    const fingers = new Map();
    let dragged = 0;
    const spotOf = (event) => {
      const box = svg.getBoundingClientRect();
      return [event.clientX - box.left, event.clientY - box.top];
    };
    svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), spotOf(event));
    }, { passive: false });
    svg.addEventListener("pointerdown", (event) => {
      fingers.set(event.pointerId, spotOf(event));
      dragged = 0;
    });
    addEventListener("pointermove", (event) => {
      const [spot, before] = [spotOf(event), fingers.get(event.pointerId)];
      if (!before) return this.hover(svg.contains(event.target) ? spot : null);
      const other = [...fingers].find(([id]) => id !== event.pointerId)?.[1];
      const apart = (one) => Math.hypot(one[0] - other[0], one[1] - other[1]) || 1;
      fingers.set(event.pointerId, spot);
      dragged += Math.hypot(spot[0] - before[0], spot[1] - before[1]);
      if (other) this.zoom(apart(spot) / apart(before), other);
      else this.pan(spot[0] - before[0], spot[1] - before[1]);
    });
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, (event) => fingers.delete(event.pointerId));
    svg.addEventListener("click", (event) => dragged < 5 && this.onClick(event.target, spotOf(event), event));
    svg.addEventListener("keydown", (event) => {
      const shift = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
      const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
      if (shift) this.pan(...shift);
      if (factor && !event.ctrlKey && !event.metaKey) this.zoom(factor);
    });
    new ResizeObserver(() => {
      if (!this.moved) return this.fit();
      ({ width: this.width, height: this.height } = svg.getBoundingClientRect());
      this.show();
    }).observe(svg.parentElement);
  }
}
