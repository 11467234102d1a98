// For each station, the belt at one moment and a chart of the operator's movement. Sizes are in rem.

const BELT = 3.4;
const CHART = { floor: 7.7, left: 4.2, top: 1.1, leastStep: 0.85 }; // with less room for each bar, it scrolls
const LABEL = { size: 0.75, letter: 0.5, height: 0.9, drop: 0.7, mostLetters: 24 };

class Stations {
  constructor(line) {
    this.line = line;
    const short = line.jobs.map((job) => shortened(job.id, LABEL.mostLetters));
    this.labels = new Set(short).size === short.length ? short : line.jobs.map((job) => job.id);
    this.cards = line.stations.map((station, j) => {
      const parts = { total: element("span"), belt: shape("svg", { "aria-hidden": true }), chart: shape("svg", { role: "img" }) };
      const heading = element("h3", {}, element("span", { class: "number" }, String(j + 1)), ` ${station.name} `, parts.total);
      const facts = element("p", { class: "hint" }, station.facts);
      byId("stations").append(element("article", {}, heading, facts, parts.belt, element("div", { class: "wide" }, parts.chart)));
      return parts;
    });
  }

  // The cycles until the last car has left every station.
  get cycles() {
    return this.line.jobs.length - 1 + Math.max(1, ...this.line.stations.map((station) => station.window / station.cycle));
  }

  show(plan) {
    this.plan = plan;
    this.rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
    const labelLength = LABEL.size * Math.max(...this.labels.map((label) => widthOf(label))) + 0.2;
    this.cards.forEach((card, j) => {
      const { seconds, cost } = plan.stations[j];
      card.width = card.belt.parentNode.clientWidth;
      card.total.textContent = seconds ? `${duration(seconds)} undone, cost ${money(cost)}` : "all work done";
      card.total.className = seconds ? "utility" : "hint";
      card.chart.setAttribute("aria-label", `The operator's movement; ${card.total.textContent}`);
      const step = Math.max((card.width / this.rem - CHART.left) / plan.slots.length, CHART.leastStep);
      const isTurned = labelLength > step;
      const width = Math.floor((CHART.left + step * plan.slots.length) * this.rem);
      card.chart.style.width = `${width}px`;
      card.chart.style.height = `${CHART.floor + LABEL.drop + (isTurned ? labelLength + 0.5 : LABEL.height)}rem`;
      card.belt.style.height = `${BELT}rem`;
      card.chart.replaceChildren(...this.chart(j, width, isTurned));
    });
  }

  chart(j, width, isTurned) {
    const { rem, plan, line } = this;
    const station = line.stations[j];
    const visits = plan.slots.map((slot) => slot.visits[j]);
    const highest = Math.max(station.window, ...visits.map((visit) => visit.finish + visit.utility));
    const [left, floor] = [CHART.left * rem, CHART.floor * rem];
    const y = (ticks) => floor - (ticks / highest) * (floor - CHART.top * rem);
    const step = (width - left) / visits.length;
    const bar = Math.min(0.6 * step, 2 * rem);
    const x = (slot) => left + step * (slot + 0.5);
    const span = (slot, from, to, kind) =>
      shape("rect", { class: kind, x: x(slot) - bar / 2, width: bar, y: y(to), height: y(from) - y(to) });
    const label = (slot, job) => {
      const top = `translate(${x(slot)} ${floor + LABEL.drop * rem})`;
      const place = isTurned ? { class: "job turned", transform: `${top} rotate(-90)`, y: 0.25 * rem } : { class: "job", transform: top, y: 0.65 * rem };
      return shape("text", place, this.labels[job], shape("title", {}, line.jobs[job].id));
    };
    const levels = [0, station.window].flatMap((ticks) => [
      shape("line", { class: ticks ? "window" : "axis", x1: left, x2: width, y1: y(ticks), y2: y(ticks) }),
      shape("text", { class: "level", x: left - 4, y: y(ticks) + 0.25 * rem }, duration(ticks * station.tick)),
    ]);
    const marks = visits.flatMap((visit, slot) => {
      const next = visits[slot + 1];
      const paint = line.colors[line.jobs[plan.slots[slot].job].color];
      const reach = visit.finish + visit.utility;
      const amount = `+${significant(visit.utility * station.tick / line.unit.seconds, 4)}`;
      return [
        span(slot, visit.start, visit.finish, "work"),
        visit.utility ? span(slot, visit.finish, reach, "undone") : null,
        visit.utility && step > amount.length * LABEL.letter * rem ? shape("text", { class: "amount", x: x(slot), y: y(reach) - 3 }, amount) : null,
        next
          ? shape("line", { class: "walk", x1: x(slot) + bar / 2, y1: y(visit.finish), x2: x(slot + 1) - bar / 2, y2: y(next.start) })
          : null,
        shape("rect", { class: "shell", x: x(slot) - bar / 2, width: bar, y: floor + 0.2 * rem, height: 0.3 * rem, fill: paint.fill }),
        label(slot, plan.slots[slot].job),
      ];
    });
    return [...levels, ...marks.filter(Boolean)];
  }

  // `time` is in cycles since the first car arrived. Each station runs on its own clock.
  showBelts(time) {
    this.cards.forEach((card, j) => card.belt.replaceChildren(...this.belt(j, card.width, time)));
  }

  belt(j, width, time) {
    const { rem, plan, line } = this;
    const station = line.stations[j];
    const length = station.window / station.cycle;
    const cycle = width / (length + 2);
    const x = (cycles) => cycle * (cycles + 1);
    const half = Math.min(0.42 * cycle, 1.6 * rem);
    const parts = [shape("rect", { class: "reach", x: x(0), width: cycle * length, y: 1, height: BELT * rem - 2 })];
    let [operator, doing] = [0, "waits"];
    plan.slots.forEach((slot, place) => {
      const at = time - place;
      const { start, finish, utility } = slot.visits[j];
      if (start <= at * station.cycle && at * station.cycle < finish) [operator, doing] = [at, "works"];
      if (at < -1.5 || at > length + 1.5) return;
      const job = line.jobs[slot.job];
      const paint = line.colors[job.color];
      const name = [`${job.id} ${paint.code}`, job.id].find((text) => widthOf(text) * LABEL.size * rem <= 2 * half);
      parts.push(
        shape("rect", { class: "shell", x: x(at) - half, width: 2 * half, y: 0.4 * rem, height: 1.4 * rem, rx: 5, fill: paint.fill }),
        shape("text", { x: x(at), y: 1.35 * rem, fill: paint.ink }, name ?? paint.code),
      );
      if (utility && at >= length) {
        parts.push(shape("text", { class: "amount", x: x(at), y: 3.1 * rem }, `+${duration(utility * station.tick)}`));
      }
    });
    return [
      ...parts,
      shape("path", { class: doing, d: `M${x(operator)} ${1.9 * rem} l${0.5 * rem} ${0.8 * rem} h${-rem} z` }),
      doing === "waits" ? shape("text", { x: x(0) - 1.8 * rem, y: 2.6 * rem }, "waits") : "",
    ];
  }
}
