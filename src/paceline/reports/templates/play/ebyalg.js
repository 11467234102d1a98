// The buttons that reveal EBYALG's sequence and the optimum, and what the page then says.

function scoreList(scores, chosen) {
  const items = scores.map(([name, score]) =>
    element("li", { class: name === chosen ? "chosen" : "" }, `${name === chosen ? "\u2713 " : ""}${name}: ${money(score)}`),
  );
  return element("ul", { class: "scores" }, items);
}

// The choice that filled `slot`, and that of the batch's color.
function explainStep(line, slot) {
  const { steps, batch } = line.ebyalg;
  const job = line.jobs[steps[slot].job];
  const color = line.colors[job.color].name;
  const opening = steps.slice(0, slot + 1).findLast((step) => step.colors);
  const rest = slot + 1 < steps.length ? " The faded cars are not placed yet." : "";
  return [
    element("p", {}, element("b", {}, `EBYALG (rule=best, batch=${batch}): slot ${slot + 1} of ${steps.length} goes to ${job.id}.`), rest),
    element("p", {}, "Each batch takes the color with the least score per car:"),
    scoreList(opening.colors, color),
    element("p", {}, "Each slot takes the car of that color with the least score:"),
    scoreList(steps[slot].jobs, job.id),
    element("p", { class: "hint" }, "A score is the batch's utility cost so far, plus a lower bound on the rest. Identical cars appear once. A tie between cars goes to the one that leaves least idle time."),
  ];
}

function explainBest(line) {
  const { cost } = schedule(line, line.best.order);
  const words = line.best.proved
    ? `This order is proved optimal, at ${money(cost)}.`
    : `This is the best order found. It is not proved optimal, but none costs less than ${line.best.bound}.`;
  return [element("p", {}, element("b", {}, words))];
}

function revealSteps(settled) {
  const placed = line.ebyalg.steps.slice(0, settled).map((step) => step.job);
  const order = [...placed, ...states.at(-1).order.filter((job) => !placed.includes(job))];
  go({ order, settled, explanation: explainStep(line, settled - 1) });
}

byId("step").addEventListener("click", () => revealSteps(((states.at(-1).settled ?? 0) % line.jobs.length) + 1));
byId("ebyalg").addEventListener("click", () => revealSteps(line.jobs.length));
byId("best").addEventListener("click", () => go({ order: line.best.order, explanation: explainBest(line) }));
