// The row of cars. Each slot keeps its button and only the contents change, so a finger keeps its hold.

const DRAG_PIXELS = 10;
const HOLD_MILLISECONDS = 350; // a finger that moves sooner is scrolling
const CAR_REMS = { least: 4.4, most: 10, padding: 0.8 }; // a longer name wraps

class Cars {
  // `move(from, to, continues)` reorders; `continues` marks the later steps of one drag.
  constructor(line, move) {
    this.line = line;
    this.move = move;
    this.ghost = null; // the lifted car
    this.picked = null; // the slot that was tapped
    this.buttons = line.jobs.map((_, slot) => {
      const button = element("button", { class: "car" });
      button.addEventListener("keydown", (event) => this.onKey(event, slot));
      button.addEventListener("pointerdown", (event) => this.onPress(event, slot));
      return button;
    });
    byId("cars").append(...this.buttons.map((button) => element("li", {}, button)));
    const widest = Math.max(CAR_REMS.least, ...line.jobs.map((job) => widthOf(job.id, "bold") + CAR_REMS.padding));
    document.body.style.setProperty("--car", `${Math.min(widest, CAR_REMS.most)}rem`);
    // While a car is lifted, the finger neither scrolls the page nor opens a menu.
    for (const kind of ["touchmove", "contextmenu"]) {
      byId("cars").addEventListener(kind, (event) => this.ghost && event.preventDefault(), { passive: false });
    }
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
      if (place === this.picked && button.dataset.id !== job.id) this.pick(null);
      button.dataset.id = job.id;
      button.classList.toggle("waiting", place >= settled);
      button.replaceChildren(
        element("span", { class: setup ? "setup" : "" }, setup),
        element(
          "span",
          { class: "body", style: `background:${paint.fill};color:${paint.ink}` },
          element("b", {}, job.id),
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

  pick(slot) {
    this.picked = slot;
    this.buttons.forEach((button, place) => button.classList.toggle("picked", place === slot));
  }

  onTap(slot) {
    const from = this.picked;
    this.pick(from === null ? slot : null);
    if (from !== null && from !== slot) this.move(from, slot, false);
  }

  // A mouse lifts a car by moving, and a finger by staying still.
  onPress(press, slot) {
    if (press.button !== 0 || !press.isPrimary) return;
    const drag = new AbortController();
    const isMouse = press.pointerType === "mouse";
    let hasMoved = false;
    const carry = (event) => {
      this.pick(null);
      this.ghost ??= document.body.appendChild(element("div", { class: "ghost" }, this.buttons[slot].children[1].cloneNode(true)));
      this.ghost.style.translate = `${event.clientX}px ${event.clientY}px`;
      const to = this.nearest(event);
      if (to !== slot) {
        this.move(slot, to, hasMoved);
        [slot, hasMoved] = [to, true];
      }
      this.buttons.forEach((button, place) => button.classList.toggle("held", place === slot));
    };
    const hold = isMouse ? null : setTimeout(carry, HOLD_MILLISECONDS, press);
    const release = (event) => {
      if (event.pointerId !== press.pointerId) return;
      if (event.type === "pointerup" && !isMouse && !this.ghost) this.onTap(slot);
      clearTimeout(hold);
      drag.abort();
      this.ghost?.remove();
      this.ghost = null;
      this.buttons[slot].classList.remove("held");
      if (event.type === "pointerup") this.buttons[slot].focus({ preventScroll: true });
    };
    const follow = (event) => {
      if (event.pointerId !== press.pointerId) return;
      const isStill = Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) < DRAG_PIXELS;
      if (this.ghost || (isMouse && !isStill)) carry(event);
      else if (!isStill) release(event);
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
