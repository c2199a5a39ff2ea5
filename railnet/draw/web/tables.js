/** A plan's tables, a few hundred rows at a time, since one may have tens of thousands. */
class Tables {
  static STEP = 200;

  constructor(tables) {
    for (const table of tables) {
      table.tab = element("button", byId("tabs"), table.name.replaceAll("_", " "));
      table.tab.addEventListener("click", () => this.show(table));
    }
    this.tables = tables;
    on("filter", "input", () => this.show(this.table));
    on("more", "click", () => this.more());
    this.show(tables[0]);
  }

  show(table) {
    const wanted = byId("filter").value.trim().toLowerCase();
    this.table = table;
    this.rows = table.rows.filter((row) => row.some((cell) => String(cell ?? "").toLowerCase().includes(wanted)));
    for (const other of this.tables) other.tab.ariaPressed = other === table;
    byId("heads").replaceChildren();
    byId("rows").replaceChildren();
    this.kinds = table.columns.map((_, at) => (table.rows.some((row) => typeof row[at] === "number") ? "number" : ""));
    table.columns.forEach((name, at) => element("th", byId("heads"), name.replaceAll("_", " "), { className: this.kinds[at] }));
    this.more();
  }

  more() {
    const body = byId("rows");
    for (const row of this.rows.slice(body.rows.length, body.rows.length + Tables.STEP)) {
      const line = element("tr", body);
      row.forEach((cell, at) => element("td", line, cell ?? "", { className: this.kinds[at] }));
    }
    byId("more").hidden = body.rows.length === this.rows.length;
    byId("count").textContent = `${this.rows.length.toLocaleString("en")} of ${this.table.rows.length.toLocaleString("en")} rows`;
  }
}

byId("chart").src = data.chart;
new Tables(data.tables);
