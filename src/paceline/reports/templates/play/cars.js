// The row of cars. Each slot keeps its button and only the contents change, so a finger keeps its hold.

const DRAG_PIXELS = 6;
const ID_LETTERS = 5;

class Cars {
  // `move(from, to, continues)` reorders; `continues` marks the later steps of one drag.
  constructor(line, move) {
    this.line = line;
    this.move = move;
    this.buttons = line.jobs.map((_, slot) => {
      const button = element("button", { class: "car" });
      button.addEventListener("keydown", (event) => this.onKey(event, slot));
      button.addEventListener("pointerdown", (event) => this.onPress(event, slot));
      return button;
    });
    byId("cars").append(...this.buttons.map((button) => element("li", {}, button)));
  }

  // The slots from `settled` on are shown as still waiting.
  show(plan, settled) {
    plan.slots.forEach((slot, place) => {
      const job = this.line.jobs[slot.job];
      const paint = this.line.colors[job.color];
      const heavy = this.line.stations.flatMap((station, j) => (job.work[j] > station.cycle ? [j] : []));
      const setup = slot.setup ? `${slot.setup} ${money(slot.setupCost)}` : "";
      const utility = slot.seconds ? `+${duration(slot.seconds)}` : "";
      const names = heavy.map((j) => this.line.stations[j].name).join(", ");
      const words = [`slot ${place + 1}`, job.id, paint.name, names, setup, utility && `${utility} of utility work`];
      const button = this.buttons[place];
      button.title = words.filter(Boolean).join("; ");
      button.setAttribute("aria-label", button.title);
      button.dataset.id = job.id;
      button.classList.toggle("waiting", place >= settled);
      button.replaceChildren(
        element("span", { class: setup ? "setup" : "" }, setup),
        element(
          "span",
          { class: "body", style: `background:${paint.fill};color:${paint.ink}` },
          element("b", {}, shortened(job.id, ID_LETTERS)),
          element("span", {}, paint.code === paint.name ? paint.name : `${paint.code} ${paint.name}`),
        ),
        element("span", { class: "options" }, heavy.map((j) => element("span", {}, String(j + 1)))),
        element("span", { class: utility ? "utility" : "" }, utility),
      );
    });
  }

  markEntering(slot) {
    this.buttons.forEach((button, place) => button.classList.toggle("entering", place === slot));
  }

  markKept(count) {
    this.buttons.forEach((button, place) => button.classList.toggle("kept", place < count));
  }

  onKey(event, slot) {
    const last = this.buttons.length - 1;
    const targets = { ArrowLeft: slot - 1, ArrowUp: slot - 1, ArrowRight: slot + 1, ArrowDown: slot + 1, Home: 0, End: last };
    if (!(event.key in targets) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const to = Math.min(Math.max(targets[event.key], 0), last);
    if (to !== slot) this.move(slot, to, false);
    this.buttons[to].focus();
  }

  onPress(press, slot) {
    if (press.button !== 0 || !press.isPrimary) return;
    const drag = new AbortController();
    let ghost = null;
    let hasMoved = false;
    const follow = (event) => {
      if (event.pointerId !== press.pointerId) return;
      if (!ghost && Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) < DRAG_PIXELS) return;
      ghost ??= document.body.appendChild(element("div", { class: "ghost" }, this.buttons[slot].children[1].cloneNode(true)));
      ghost.style.translate = `${event.clientX}px ${event.clientY}px`;
      const to = this.nearest(event);
      if (to !== slot) {
        this.move(slot, to, hasMoved);
        [slot, hasMoved] = [to, true];
      }
      this.buttons.forEach((button, place) => button.classList.toggle("held", place === slot));
    };
    const release = (event) => {
      if (event.pointerId !== press.pointerId) return;
      drag.abort();
      ghost?.remove();
      this.buttons[slot].classList.remove("held");
      this.buttons[slot].focus({ preventScroll: true });
    };
    document.addEventListener("pointermove", follow, { signal: drag.signal });
    for (const ending of ["pointerup", "pointercancel"]) document.addEventListener(ending, release, { signal: drag.signal });
  }

  nearest({ clientX, clientY }) {
    const distances = this.buttons.map((button) => {
      const box = button.getBoundingClientRect();
      return Math.hypot(box.x + box.width / 2 - clientX, box.y + box.height / 2 - clientY);
    });
    return distances.indexOf(Math.min(...distances));
  }
}
