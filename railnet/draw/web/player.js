/** Plays a plan on a YardMap. */
class Player {
  static SPEEDS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];

  constructor(map) {
    this.map = map;
    this.slider = byId("time");
    this.button = byId("play");
    this.speed = byId("speed");
    this.marks = map.add("g", {}, map.world);
    this.listen();
    this.load({ stock: [], start: 0, end: 0 });
  }

  /** Show a plan in place of the last one, at a speed that plays it within so many seconds. */
  load(plan, seconds = 60) {
    const map = this.map;
    this.plan = plan;
    this.chosen = null;
    this.play(false);
    for (const holder of [this.marks, map.layer, byId("trains")]) holder.replaceChildren();
    Object.assign(this.slider, { min: plan.start, max: plan.end });
    this.speed.value = Player.SPEEDS.find((speed) => (plan.end - plan.start) / speed <= seconds) ?? 200;
    this.button.disabled = this.slider.disabled = plan.end <= plan.start;
    this.way = map.add("path", { class: "way" }, this.marks);
    for (const item of plan.stock.filter((item) => item.target)) {
      const d = YardMap.data(this.points(item, item.target, 0).flat());
      item.mark = map.add("path", { class: "target", stroke: item.colour, d }, this.marks);
    }
    for (const item of [...plan.stock].reverse()) this.addTrain(item);
    for (const item of plan.stock.filter((item) => !item.parked && item.note === null)) this.addEntry(item);
    this.seek(plan.start);
    this.draw(true);
  }

  clock(seconds, dated = false) {
    const whole = Math.round(seconds);
    if (this.plan.zero) {
      const moment = new Date(Date.parse(`${this.plan.zero}Z`) + 1000 * whole).toISOString();
      return moment.slice(dated ? 0 : 11, 19).replace("T", " ");
    }
    const parts = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
    return parts.map((part) => String(part).padStart(2, "0")).join(":");
  }

  addTrain(item) {
    const map = this.map;
    item.group = map.add("g", { class: item.parked ? "train parked" : "train" }, map.layer);
    item.body = map.add("path", { class: "body", stroke: item.colour }, item.group);
    map.add("title", {}, item.body).textContent = `${item.name}, ${item.length} ${map.yard.unit}${item.note ?? ""}`;
    if (item.powered) item.nose = map.add("polygon", { class: "locomotive", points: "3,0 -8,6 -8,-6", fill: "#222" }, item.group);
    if (item.note !== null) return;
    item.label = map.add("text", { class: "name", fill: item.colour }, item.group);
    item.label.textContent = item.name.length > 24 ? `${item.name.slice(0, 22)}...` : item.name;
  }

  addEntry(item) {
    item.entry = element("li", byId("trains"));
    item.entry.style.borderLeftColor = item.colour;
    const head = element("button", item.entry);
    element("b", head, item.name);
    item.state = element("span", head);
    head.addEventListener("click", () => this.choose(item === this.chosen ? null : item));
    const list = element("ol", item.entry);
    item.lines = item.steps.map(([start, , words]) => {
      const line = element("button", element("li", list));
      element("time", line, this.clock(start));
      line.append(words);
      line.addEventListener("click", () => this.seek(start));
      return line;
    });
  }

  /** The item's points from its rear to its locomotive, at a time in one of its spells. */
  points(item, [start, end, path, offset, run, leads], time) {
    const rear = offset + (time >= end ? run : (run * (time - start)) / (end - start));
    const points = this.map.trace(this.plan.paths[path], rear, rear + item.length);
    return leads ? points : points.reverse();
  }

  choose(item) {
    this.chosen = item;
    for (const other of this.plan.stock) {
      other.entry?.classList.toggle("chosen", other === item);
      for (const part of [other.group, other.mark]) part?.style.setProperty("filter", item && other !== item ? "opacity(.35)" : "");
    }
    const ways = (item?.spells ?? []).map(([, , path, offset, run]) =>
      YardMap.data(this.map.trace(this.plan.paths[path], offset, offset + run + item.length).flat()));
    this.way.setAttribute("d", ways.join(""));
    this.way.setAttribute("stroke", item?.colour ?? "none");
    item?.entry?.scrollIntoView({ block: "nearest" });
    this.draw();
  }

  seek(time) {
    this.time = Math.min(this.plan.end, Math.max(this.plan.start, time));
    this.slider.value = this.time;
    byId("clock").textContent = this.clock(this.time, true);
    this.slider.setAttribute("aria-valuetext", this.clock(this.time));
    for (const item of this.plan.stock.filter((item) => item.entry)) this.tell(item);
    this.draw();
  }

  tell(item) {
    const at = item.steps.findIndex(([, end]) => end > this.time);
    const [start, , words] = item.steps[at] ?? [];
    let state = item.steps.length ? `Arrived at ${this.clock(item.steps.at(-1)[1])}` : "Stands";
    if (at >= 0) state = start <= this.time ? words : `Stands until ${this.clock(start)}`;
    if (item.state.textContent === state) return;
    item.state.textContent = state;
    item.lines.forEach((line, k) => line.classList.toggle("now", k === at && start <= this.time));
  }

  draw(afresh = false) {
    const taken = [];
    for (const item of this.chosen ? [this.chosen, ...this.plan.stock.filter((other) => other !== this.chosen)] : this.plan.stock) {
      const spell = item.gone !== null && item.gone < this.time ? null : item.spells.findLast(([start]) => start <= this.time);
      const rests = !spell || spell[1] <= this.time;
      if (rests && item.rests && spell === item.shown && !item.label && !afresh) continue; // Most of a day's cars.
      [item.shown, item.rests] = [spell, rests];
      item.group.style.display = spell ? "" : "none"; // It is not in the yard.
      const points = spell ? this.points(item, spell, this.time).map((point) => this.map.onScreen(point)) : [];
      if (!points.length) continue;
      item.body.setAttribute("d", YardMap.data(points.flat().map((number) => number.toFixed(1))));
      const [first, tip] = [points[0], points.at(-1)];
      const behind = points.findLast(([x, y]) => Math.hypot(x - tip[0], y - tip[1]) > 2) ?? first;
      const angle = (Math.atan2(tip[1] - behind[1], tip[0] - behind[0]) * 180) / Math.PI;
      item.nose?.setAttribute("transform", `translate(${tip}) rotate(${angle}) scale(${this.map.bold})`);
      if (item.label) this.place(item.label, points, taken);
    }
  }

  /** Put a name over the middle of its train, unless another name is there. */
  place(label, points, taken) {
    const middle = (points[0][0] + points.at(-1)[0]) / 2;
    const k = Math.max(1, points.findIndex(([x], at) => at && (x - middle) * (points[at - 1][0] - middle) <= 0));
    const [[ax, ay], [bx, by]] = [points[k - 1], points[k]];
    const y = ay + (by - ay) * (bx === ax ? 0.5 : (middle - ax) / (bx - ax)) - 6;
    const half = 3.4 * label.textContent.length;
    const free = taken.every((other) => Math.abs(other.x - middle) > other.half + half || Math.abs(other.y - y) > 11);
    if (free) taken.push({ x: middle, y, half });
    label.setAttribute("transform", `translate(${middle} ${y})`);
    label.setAttribute("visibility", free ? "visible" : "hidden");
  }

  play(playing) {
    this.playing = playing;
    this.button.textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(this.frame);
    if (!playing) return;
    if (this.time >= this.plan.end) this.seek(this.plan.start);
    let before;
    const step = (now) => {
      this.seek(this.time + (Math.min(250, now - (before ?? now)) / 1000) * this.speed.value);
      before = now;
      if (this.time >= this.plan.end) this.play(false);
      else this.frame = requestAnimationFrame(step);
    };
    this.frame = requestAnimationFrame(step);
  }

  listen() {
    const map = this.map;
    for (const speed of Player.SPEEDS) this.speed.add(new Option(`${speed}\u00d7`, speed));
    byId("widen-label").hidden = !map.yard.toScale;
    on("play", "click", () => this.play(!this.playing));
    on("time", "input", () => this.seek(Number(this.slider.value)));
    on("zoom-in", "click", () => map.zoom(1.6));
    on("zoom-out", "click", () => map.zoom(1 / 1.6));
    on("fit", "click", () => map.fit());
    on("widen", "change", (event) => {
      map.widened = event.target.checked;
      map.show();
    });
    addEventListener("keydown", (event) => {
      if (event.key !== " " || this.button.disabled || event.target.closest("button, select, label, summary, [type=text], [type=search]")) return;
      event.preventDefault();
      this.play(!this.playing);
    });
    map.onView = () => this.draw(true);
    map.onClick = (target) => this.choose(this.plan.stock.find((item) => item.group.contains(target)) ?? null);
  }
}
