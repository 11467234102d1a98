// The hint: the best that can still be reached with the first cars as they stand. While open, it follows every move.

const completions = new Map();

function completionOf(beginning) {
  const key = String(beginning);
  if (!completions.has(key)) completions.set(key, bestCompletion(line, beginning));
  return completions.get(key);
}

function showHint() {
  const kept = byId("reach").hidden ? 0 : byId("kept").valueAsNumber;
  cars.markKept(kept);
  if (byId("reach").hidden) return;
  const { order } = states.at(-1);
  const best = completionOf(order.slice(0, kept));
  const { cost } = schedule(line, best.order);
  const beginning = ["With no car kept", "With the first car as it stands"][kept] ?? `With the first ${kept} cars as they stand`;
  // Past 2 ** 53 units, a sum's last digits depend on its order.
  const isReached = completionOf(order).units - best.units <= (best.units < 2 ** 53 ? 0 : 1e-13 * best.units);
  const verdict = isReached ? "Your order reaches it." : `Your order costs ${money(schedule(line, order).cost - cost)} more.`;
  byId("reachable").dataset.exact = cost;
  byId("reachable").replaceChildren(`${beginning}, the best you can still reach is `, element("b", {}, money(cost)), `. ${verdict}`);
}

byId("hint").addEventListener("click", () => {
  byId("reach").hidden = !byId("reach").hidden;
  byId("hint").setAttribute("aria-expanded", !byId("reach").hidden);
  showHint();
});
byId("kept").addEventListener("input", showHint);
followers.push(showHint);
