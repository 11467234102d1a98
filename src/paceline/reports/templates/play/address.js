// The order in the page's address, as #order=J3,J1,J2, so that it survives a reload and can be sent.

const ADDRESS_KEY = "#order=";

// Returns the `order` that the address gives, or else its `fault`. With no order, it gives the file's.
function readAddress(line) {
  if (!location.hash) return { order: line.jobs.map((_, job) => job) };
  if (!location.hash.startsWith(ADDRESS_KEY)) return { fault: `does not begin with ${ADDRESS_KEY}` };
  let ids;
  try {
    ids = location.hash.slice(ADDRESS_KEY.length).split(",").map(decodeURIComponent);
  } catch {
    return { fault: "cannot be read" };
  }
  const order = ids.map((id) => line.jobs.findIndex((job) => job.id === id));
  const named = (id) => `"${shortened(id, 30)}"`;
  if (order.includes(-1)) return { fault: `names ${named(ids[order.indexOf(-1)])}, which is no job of this line` };
  const repeated = ids.find((id, slot) => ids.indexOf(id) < slot);
  if (repeated !== undefined) return { fault: `names ${named(repeated)} twice` };
  const missing = line.jobs.find((job) => !ids.includes(job.id));
  return missing ? { fault: `leaves out ${named(missing.id)}` } : { order };
}

function writeAddress(line, order) {
  const isFileOrder = order.every((job, slot) => job === slot);
  try {
    const hash = isFileOrder ? "" : ADDRESS_KEY + order.map((job) => encodeURIComponent(line.jobs[job].id)).join(",");
    if (hash !== location.hash) history.replaceState(null, "", location.href.split("#")[0] + hash);
  } catch {
    // A page inside a frame may have no address of its own, and some browsers ration changes. The game goes on.
  }
}
