// The order on screen, its history, the clock, and the buttons.

const CYCLES_A_SECOND = 0.8;
const line = JSON.parse(byId("data").textContent);
const fileOrder = line.jobs.map((_, job) => job);
const cars = new Cars(line, move);
const stations = new Stations(line);
// Beside its `order`, a state may have an `explanation`, and a count of the slots that are `settled`.
const states = [];
const followers = []; // what later scripts want called after each change
let frame = null;

function go(state, replaces = false) {
  states.splice(states.length - replaces, 1, state);
  showNewOrder();
}

function showNewOrder() {
  byId("address").textContent = "";
  writeAddress(line, states.at(-1).order);
  show();
}

function followAddress() {
  const { order, fault } = readAddress(line);
  if (order || !states.length) go({ order: order ?? fileOrder });
  else writeAddress(line, states.at(-1).order);
  if (fault) byId("address").textContent = `The order in the address was ignored: it ${fault}.`;
}

function move(from, to, continues) {
  const order = [...states.at(-1).order];
  order.splice(to, 0, ...order.splice(from, 1));
  go({ order }, continues);
  byId("said").textContent = `${line.jobs[order[to]].id} is in slot ${to + 1}. Cost ${byId("cost").textContent}.`;
}

function show() {
  const { order, settled, explanation = [] } = states.at(-1);
  const plan = schedule(line, order);
  const change = states.length > 1 ? plan.cost - schedule(line, states.at(-2).order).cost : 0;
  const isSame = Math.abs(change) <= 1e-9 * plan.cost;
  byId("cost").textContent = money(plan.cost);
  byId("cost").dataset.exact = plan.cost;
  byId("change").textContent = isSame ? "" : `${change < 0 ? "\u25bc" : "\u25b2"} ${money(Math.abs(change))}`;
  byId("setups").textContent = `${counted(plan.setups, "setup")}: ${money(plan.setupCost)}`;
  byId("utility").textContent = `${duration(plan.utilitySeconds)} of utility work: ${money(plan.utilityCost)}`;
  byId("explanation").replaceChildren(...explanation);
  byId("undo").disabled = states.length === 1;
  cars.show(plan, settled ?? order.length);
  stations.show(plan);
  showVariables(line, plan);
  showTime();
  for (const follow of followers) follow();
}

function showTime() {
  const time = byId("time").valueAsNumber;
  byId("clock").textContent = `${fixed(time, 1)} cycles`;
  stations.showBelts(time);
  cars.markEntering(time > 0 ? Math.floor(time) : null);
}

function pause() {
  cancelAnimationFrame(frame);
  frame = null;
  byId("run").textContent = "Run the line";
}

function run() {
  const from = byId("time").valueAsNumber < stations.cycles - 1e-6 ? byId("time").valueAsNumber : 0;
  const began = performance.now();
  const advance = () => {
    const time = from + (CYCLES_A_SECOND * (performance.now() - began)) / 1000;
    byId("time").value = Math.min(time, stations.cycles);
    showTime();
    if (time < stations.cycles) frame = requestAnimationFrame(advance);
    else pause();
  };
  byId("run").textContent = "Pause";
  byId("stations").firstChild?.scrollIntoView({ block: "nearest" });
  advance();
}

const actions = {
  run: () => (frame === null ? run() : pause()),
  undo: () => states.pop() && showNewOrder(),
  reset: () => go({ order: fileOrder }),
};
for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
byId("time").max = stations.cycles;
byId("time").addEventListener("input", () => {
  pause();
  showTime();
});
byId("arcs").addEventListener("toggle", show);
window.addEventListener("resize", show);
window.addEventListener("hashchange", followAddress);
followAddress();
