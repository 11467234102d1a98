// The cheapest order that keeps a beginning, by branch and bound.
// It counts in `line.units`, in which every price is whole, so that its sums and comparisons are exact.

const MOST_REMEMBERED = 64; // for each state; comparing with more takes longer than it saves

function bestCompletion(line, beginning) {
  const { units } = line;
  const stations = units.stations.map(({ station, price }) => ({ ...line.stations[station], price }));
  const works = line.jobs.map((job) => units.stations.map(({ station }) => job.work[station]));
  const jobs = line.jobs.map((_, job) => job);
  const kinds = jobs.map((job) => `${line.jobs[job].color} ${works[job]}`);
  const floors = [];
  const visited = new Map();
  let best = { cost: Infinity };

  // A node is a beginning: its last `job`, the node `before`, and the jobs that are `left`, as bits.
  function after(node, job) {
    const { color } = line.jobs[job];
    const purges = color === node.color && node.run === line.maxRun;
    let cost = node.cost + (purges ? units.purge : units.setup[node.color][color]);
    const lags = stations.map(({ window, cycle, price }, j) => {
      const reach = node.lags[j] + works[job][j];
      if (reach > window) cost += (reach - window) * price;
      return Math.max(Math.min(reach, window) - cycle, 0);
    });
    const run = color === node.color && !purges ? node.run + 1 : 1;
    return { before: node, job, left: node.left & ~(1 << job), color, run, lags, cost };
  }

  // What the jobs in `left` must cost in any order: a way into each color, and the work that a station has no time for.
  function floorOf(left) {
    const waiting = jobs.filter((job) => left & (1 << job));
    const entry = (color) => Math.min(...units.setup.slice(0, -1).map((row, from) => (from === color ? Infinity : row[color])));
    return {
      entries: [...new Set(waiting.map((job) => line.jobs[job].color))].map((color) => [color, entry(color)]),
      tooLong: stations.map(({ window }, j) => sum(waiting.map((job) => Math.max(works[job][j] - window, 0)))),
      excess: stations.map(({ window, cycle }, j) => sum(waiting.map((job) => works[job][j] - cycle)) + cycle - window),
    };
  }

  function bound({ left, color, lags, cost }) {
    if (!left) return cost;
    const { entries, tooLong, excess } = (floors[left] ??= floorOf(left));
    for (const [other, entry] of entries) if (other !== color) cost += entry;
    for (let j = 0; j < lags.length; j++) cost += Math.max(tooLong[j], lags[j] + excess[j]) * stations[j].price;
    return cost;
  }

  // One more tick of lag adds at most one tick of utility work, whatever follows.
  function dominates(one, other) {
    let cost = one.cost;
    for (let j = 0; j < stations.length && cost <= other.cost; j++) {
      cost += Math.max(one.lags[j] - other.lags[j], 0) * stations[j].price;
    }
    return cost <= other.cost;
  }

  function isNew(node) {
    const state = `${node.left} ${node.color} ${line.canPurge[node.color] ? node.run : 0}`;
    const earlier = visited.get(state) ?? [];
    if (earlier.some((other) => dominates(other, node))) return false;
    visited.set(state, [node, ...earlier.filter((other) => !dominates(node, other)).slice(0, MOST_REMEMBERED - 1)]);
    return true;
  }

  function search(node) {
    if (!node.left) best = node;
    const waiting = jobs.filter((job) => node.left & (1 << job));
    const different = waiting.filter((job) => waiting.find((other) => kinds[other] === kinds[job]) === job);
    const children = different.map((job) => after(node, job)).map((child) => ({ child, least: bound(child) }));
    for (const { child, least } of children.sort((one, other) => one.least - other.least)) {
      if (least < best.cost && isNew(child)) search(child);
    }
  }

  const lags = stations.map((station) => station.startLag);
  search(beginning.reduce(after, { left: 2 ** jobs.length - 1, color: line.startColor, run: line.startRun, lags, cost: 0 }));
  const order = [];
  for (let node = best; node.before; node = node.before) order.unshift(node.job);
  return { order, units: best.cost };
}
