/** The move that the user is putting together, and the server's answer to it. */
class Desk {
  static HINTS = {
    from: "Click the track where the train stands.",
    to: "Click where it is to go. Shift-click for an exact spot.",
    park: "Click a track to park a cut, or a cut to take it away.",
    close: "Click a track to close it, or to open it again.",
  };

  constructor(map, start) {
    this.map = map;
    this.shut = map.add("path", { class: "shut" }, map.world);
    this.ways = map.add("g", {}, map.world);
    this.player = new Player(map);
    this.asked = 0;
    for (const unit of document.querySelectorAll(".unit")) unit.textContent = map.yard.unit;
    byId("length").value = byId("cut-length").value = start.length;
    byId("by").value = start.by;
    this.listen();
    this.reset(start);
    if (start.answer) this.show(start.answer);
    else this.ask();
  }

  /** An end or a cut is {track, along} if it was picked on the map, or else a position's {text}. */
  reset({ from = null, to = null, either_way: eitherWay = true, parked = [], closed = [] }) {
    this.ends = {};
    this.parked = parked;
    this.closed = new Set(closed);
    this.setEnd("from", from && { text: from }, "forward");
    this.setEnd("to", to && { text: to }, eitherWay ? "either" : "forward");
    this.mode = from ? "to" : "from";
  }

  get mode() {
    return document.querySelector("#modes :checked").value;
  }

  set mode(mode) {
    document.querySelector(`#modes [value=${mode}]`).checked = true;
    byId("hint").textContent = Desk.HINTS[mode];
  }

  setEnd(which, end, facing = byId(`${which}-facing`).value) {
    const typed = end?.text !== undefined;
    const options = typed ? { forward: "As written" } : { left: "\u25c0 Loco left", right: "Loco right \u25b6" };
    if (!typed || which === "to") options.either = "Either end";
    const select = byId(`${which}-facing`);
    const wasTyped = this.ends[which]?.text !== undefined;
    select.replaceChildren(...Object.entries(options).map(([value, words]) => new Option(words, value)));
    const usual = typed ? "forward" : { from: "right", to: "either" }[which];
    select.value = facing in options && (!(which in this.ends) || typed === wasTyped) ? facing : usual;
    this.ends[which] = end;
    byId(which).value = end ? end.text ?? this.map.yard.tracks[end.track].label : "";
  }

  pick(which, end) {
    this.setEnd(which, end);
    this.mode = this.ends.from ? "to" : "from";
    this.ask();
  }

  click(target, spot, event) {
    const place = this.map.placeAt(spot);
    const hit = this.player.plan.stock.find((item) => item.parked && item.group.contains(target));
    const [track, along] = [place?.track.number, place?.along];
    if (this.mode === "park" && hit) this.parked = this.parked.filter(({ label }) => label !== hit.name);
    else if (!place) return;
    else if (this.mode === "park") this.parked.push({ cut: { track, along, length: byId("cut-length").value } });
    else if (this.mode === "close") this.closed.delete(track) || this.closed.add(track);
    else return this.pick(this.mode, this.mode === "from" || event.shiftKey ? { track, along } : { track });
    this.ask();
  }

  question() {
    const end = (which) => {
      const [place, facing] = [this.ends[which], byId(`${which}-facing`).value];
      if (!place) return null;
      const line = this.map.yard.tracks[place.track]?.line;
      const forward = !line || (facing === "left") === line.at(-2) < line[0];
      return { ...place, forward, either_way: facing === "either" };
    };
    return {
      from: end("from"),
      to: end("to"),
      length: byId("length").value,
      by: byId("by").value,
      parked: this.parked.map(({ cut }) => cut),
      closed: [...this.closed],
    };
  }

  /** The best route comes first and plays at once; the others follow when they are found. */
  async ask() {
    const [number, question] = [++this.asked, this.question()];
    const stale = () => number !== this.asked;
    clearTimeout(this.typing);
    byId("answer").ariaBusy = true;
    try {
      const answer = await post("route", question);
      if (stale()) return;
      this.show(answer);
      if (answer.routes.length) {
        const more = await post("alternatives", question);
        if (stale()) return;
        this.list([...answer.routes, ...more.routes.slice(1)]);
      }
    } catch (error) {
      if (stale()) return;
      this.list([]);
      byId("message").textContent = error.message;
    }
    byId("answer").ariaBusy = false;
  }

  show({ routes, standing, parked, message }) {
    this.parked = parked;
    byId("message").textContent = message;
    this.listObstacles();
    this.chosen = 0;
    this.list(routes);
    if (routes.length) this.choose(0);
    else this.player.load(standing);
  }

  listObstacles() {
    const { tracks } = this.map.yard;
    const chip = (words, remove) => {
      const button = element("button", element("li", byId("obstacles")), words, { title: "Take away" });
      button.addEventListener("click", () => {
        remove();
        this.ask();
      });
    };
    byId("obstacles").replaceChildren();
    for (const cut of this.parked) {
      chip(cut.words, () => (this.parked = this.parked.filter((other) => other !== cut)));
    }
    for (const track of this.closed) chip(`${tracks[track].label} closed`, () => this.closed.delete(track));
    this.shut.setAttribute("d", [...this.closed].map((track) => YardMap.data(tracks[track].line)).join(""));
  }

  list(routes) {
    this.routes = routes;
    byId("copying").hidden = !routes.length;
    byId("routes").replaceChildren();
    this.ways.replaceChildren();
    routes.forEach((route, at) => {
      const button = element("button", element("li", byId("routes")), route.summary, { ariaPressed: at === this.chosen });
      element("small", button, route.remark);
      button.addEventListener("click", () => this.choose(at));
    });
    // The chosen route goes on top, and within it a push on top of a pull, since it is dashed.
    const legs = routes.flatMap((route, at) =>
      this.legs(route).map((leg) => ({ ...leg, kind: at === this.chosen ? leg.kind : "other" })));
    for (const kind of ["other", "pull", "push"]) {
      const d = legs.filter((leg) => leg.kind === kind).map((leg) => YardMap.data(leg.points.flat())).join("");
      if (d) this.map.add("path", { class: `leg ${kind}`, d }, this.ways);
    }
  }

  /** The way of the leading end in each leg. */
  legs({ scene: { stock: [train], paths } }) {
    return train.spells.slice(1).map(([, , path, offset, run, leads]) => ({
      kind: leads ? "pull" : "push",
      points: this.map.trace(paths[path], offset + train.length, offset + train.length + run),
    }));
  }

  choose(at) {
    const [route, player] = [this.routes[at], this.player];
    this.chosen = at;
    this.list(this.routes);
    byId("command").textContent = route.command;
    byId("copy").textContent = "Copy command";
    player.load(structuredClone(route.scene), 20);
    const [train] = player.plan.stock;
    train.entry.classList.add("chosen");
    const origin = YardMap.data(player.points(train, train.spells[0], 0).flat());
    this.map.add("path", { class: "target origin", d: origin }, player.marks);
    const points = this.legs(route).flatMap((leg) => leg.points);
    if (!this.map.shows(points)) this.map.focus(points);
    player.play(!player.button.disabled && !matchMedia("(prefers-reduced-motion)").matches);
  }

  async copy() {
    getSelection().selectAllChildren(byId("command"));
    const copied = await navigator.clipboard?.writeText(byId("command").textContent).then(() => true, () => false);
    byId("copy").textContent = copied ? "Copied" : "Press Ctrl+C";
  }

  listen() {
    this.map.onClick = (...click) => this.click(...click);
    for (const which of ["from", "to"]) {
      on(which, "change", ({ target: { value } }) => {
        const track = this.map.yard.tracks.findIndex(({ label }) => label === value);
        this.pick(which, track >= 0 ? { track } : value.trim() ? { text: value } : null);
      });
    }
    for (const id of ["from-facing", "to-facing", "by"]) on(id, "change", () => this.ask());
    on("length", "input", () => {
      clearTimeout(this.typing);
      byId("answer").ariaBusy = true;
      this.asked++;
      this.typing = setTimeout(() => this.ask(), 350);
    });
    on("modes", "change", (event) => (this.mode = event.target.value));
    on("copy", "click", () => this.copy());
    on("clear", "click", () => {
      this.reset({});
      this.ask();
    });
  }
}

async function post(address, question) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(question) };
  const reply = await fetch(address, options).catch(() => null);
  if (!reply) throw new Error("railnet does not answer. Is `railnet view` still running?");
  if (!reply.ok) throw new Error(await reply.text());
  return reply.json();
}
