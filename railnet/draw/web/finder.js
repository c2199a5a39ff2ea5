/** The search box: each hit can be shown on the map, or taken as an end of the move. */
class Finder {
  constructor(desk) {
    this.desk = desk;
    this.mark = desk.map.add("path", { class: "sought" }, desk.map.world);
    on("search", "input", () => (this.listed = this.search()));
    on("search", "keydown", async (event) => {
      if (event.key !== "Enter") return;
      await this.listed;
      byId("found").querySelector("button")?.click();
    });
  }

  async search() {
    const text = byId("search").value;
    const failed = (error) => ({ hits: [], message: error.message });
    const { hits, message } = text.trim() ? await post("find", { text }).catch(failed) : { hits: [] };
    if (text !== byId("search").value) return;
    byId("found").replaceChildren();
    this.mark.setAttribute("d", "");
    for (const hit of hits) this.add(hit);
    if (message) element("li", byId("found"), message, { className: "note" });
  }

  add(hit) {
    const { desk } = this;
    const track = desk.map.yard.tracks[hit.track];
    const row = element("li", byId("found"));
    const name = element("button", row, track.label, { title: "Show on the map" });
    element("small", name, track.about);
    name.addEventListener("click", () => {
      this.mark.setAttribute("d", YardMap.data(track.line));
      const ends = [0, track.length].map((along) => desk.map.pointOn(track, along));
      desk.map.focus("along" in hit ? [desk.map.pointOn(track, hit.along)] : [...ends, ...desk.map.trace([2 * hit.track], 0, track.length)]);
    });
    for (const [which, words] of [["from", "From"], ["to", "To"]]) {
      element("button", row, words, { className: "take" }).addEventListener("click", () => {
        byId("search").value = "";
        this.search();
        desk.pick(which, hit);
      });
    }
  }
}

const desk = new Desk(new YardMap(byId("map"), data.map), data.start);
new Finder(desk);
