// The cost rule of `evaluate`, in the same whole ticks.

function schedule(line, order) {
  let last = line.startColor;
  let run = line.startRun;
  const lags = line.stations.map((station) => station.startLag);
  const slots = order.map((job, slot) => {
    const { color, work } = line.jobs[job];
    const purges = color === last && run === line.maxRun;
    const changes = color !== last && (slot > 0 || !line.startsClean);
    const setupCost = purges ? line.purge : line.setup[last][color];
    run = color === last && !purges ? run + 1 : 1;
    last = color;
    const visits = line.stations.map((station, j) => {
      const start = lags[j];
      const finish = Math.min(start + work[j], station.window);
      lags[j] = Math.max(finish - station.cycle, 0);
      return { start, finish, utility: start + work[j] - finish };
    });
    const seconds = sum(visits.map((visit, j) => visit.utility * line.stations[j].tick));
    return { job, setup: purges ? "purge" : changes ? "setup" : null, setupCost, visits, seconds };
  });
  const stations = line.stations.map((station, j) => {
    const ticks = sum(slots.map((slot) => slot.visits[j].utility));
    return { seconds: ticks * station.tick, cost: ticks * station.price };
  });
  const setupCost = sum(slots.map((slot) => slot.setupCost));
  const utilityCost = sum(stations.map((station) => station.cost));
  return {
    slots,
    stations,
    setups: slots.filter((slot) => slot.setup).length,
    setupCost,
    utilitySeconds: sum(stations.map((station) => station.seconds)),
    utilityCost,
    cost: setupCost + utilityCost,
  };
}

function sum(numbers) {
  return numbers.reduce((total, number) => total + number, 0);
}
