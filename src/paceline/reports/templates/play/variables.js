// The report's Y, A, S, F and U for the order on screen.

function showVariables(line, plan) {
  const path = [0, ...plan.slots.map((slot) => slot.job + 1), line.jobs.length + 1];
  const arc = (slot) => element("td", {}, element("i", {}, "Y"), element("sub", {}, `${path[slot]},${path[slot + 1]}`), " = 1");
  const headings = (names) => names.map((name) => element("th", { scope: "col" }, name));
  const rows = plan.slots.map((slot, place) => {
    const times = slot.visits.flatMap(({ start, finish, utility }, j) => {
      const cycle = line.stations[j].cycle;
      return [
        element("td", { class: "edge" }, fixed(place + 1 + start / cycle, 2)),
        element("td", {}, fixed(place + 1 + finish / cycle, 2)),
        element("td", { class: utility ? "utility" : "" }, utility ? fixed(utility / cycle, 2) : "0"),
      ];
    });
    const job = [line.jobs[slot.job].id, String(slot.job + 1)].map((text) => element("td", {}, text));
    return element("tr", {}, job, arc(place), element("td", {}, String(place + 1)), times);
  });
  const end = ["end", String(path.at(-1))].map((text) => element("td", {}, text));
  const stations = line.stations.map((station) => element("th", { colspan: 3, class: "edge" }, station.name));
  byId("variables").replaceChildren(
    element(
      "thead",
      {},
      element("tr", {}, element("td", { colspan: 4 }), stations),
      element("tr", {}, headings(["job", "i", "Y", "A", ...line.stations.flatMap(() => ["S", "F", "U"])])),
    ),
    element("tbody", {}, rows, element("tr", {}, end, arc(rows.length), element("td", {}, String(path.at(-1))))),
  );
  if (byId("arcs").open) showMatrix(path);
}

function showMatrix(path) {
  const heads = path.slice(1).map((_, place) => place + 1);
  const rows = heads.map((_, l) => {
    const next = path[path.indexOf(l) + 1];
    const cells = heads.map((i) => element("td", { class: i === next ? "chosen" : "hint" }, i === next ? "1" : "0"));
    return element("tr", {}, element("th", { scope: "row" }, String(l)), cells);
  });
  const top = element("tr", {}, element("td"), heads.map((i) => element("th", { scope: "col" }, String(i))));
  byId("matrix").replaceChildren(top, ...rows);
}
