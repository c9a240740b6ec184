// The server holds all state; this file draws it and sends answers.
// Users' text enters the page only through textContent.

const KEYS = {
  arrowleft: "a", a: "a", 1: "a",
  arrowright: "b", b: "b", 2: "b",
  arrowdown: "tie", t: "tie", "=": "tie",
  s: "skip",
  m: "more",
  u: "undo", z: "undo", backspace: "undo",
};
const ENDINGS = { found: "Ranked", ambiguous: "Ranked, with close calls", unfinished: "Stopped early" };
const SHORTEST_LOOK_MS = 110; // the pick shows this long, and a bouncing key is ignored
const LONGEST_IMAGE_WAIT_MS = 1500;

const byId = (id) => document.getElementById(id);
const control = (answer) => document.querySelector(`[data-answer="${answer}"]`);
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const number = (value) => value.toLocaleString("en");
const calm = matchMedia("(prefers-reduced-motion: reduce)");

let state = null;
let busy = false;
let closed = false;
let requests = 0;
const rows = new Map(); // by item: kept between answers, so that they can slide

function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text, dir: "auto" });
}

function notify(text) {
  byId("notice").textContent = text ?? "";
  byId("notice").hidden = !text;
}

async function call(path, body) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" } };
  const response = await fetch(path, body && { ...post, body: JSON.stringify(body) }).catch(() => {
    throw new Error("ulam has stopped. Your answers are saved: run the command again to go on.");
  });
  if (response.status === 403) {
    throw new Error("ulam was started again. Open the new address that it printed.");
  }
  const reply = await response.json().catch(() => ({}));
  if (!reply.turn) throw new Error(reply.error ?? `ulam answered ${response.status}.`);
  return { next: reply, stale: response.status === 409 };
}

// One request at a time: a key pressed meanwhile would answer a question not yet seen.
async function exclusively(work) {
  if (busy || closed) return;
  busy = true;
  requests += 1;
  document.body.ariaBusy = "true";
  try {
    await work();
  } catch (error) {
    notify(error.message);
  } finally {
    document.querySelector(".picked")?.classList.remove("picked");
    document.body.ariaBusy = "false";
    busy = false;
  }
}

function send(answer) {
  if (!state || control(answer).disabled) return;
  exclusively(async () => {
    control(answer).classList.add("picked");
    const reply = call("answer", { turn: state.turn, answer });
    const [{ next, stale }] = await Promise.all([reply, pause(SHORTEST_LOOK_MS)]);
    await draw(next);
    if (stale) notify("That question was already answered, so this one is next. Nothing counted twice.");
  });
}

// Catches up with another tab. It blocks nothing, for the click that brought the focus may be an answer.
async function refresh() {
  const before = requests;
  try {
    const { next } = await call("state");
    if (before === requests && next.turn !== state?.turn) exclusively(() => draw(next));
  } catch (error) {
    if (!closed) notify(error.message);
  }
}

function finish() {
  exclusively(async () => {
    const { next } = await call("finish", {});
    closed = true;
    await draw(next);
  });
}

async function face(card) {
  const parts = [];
  if (card.image) {
    const image = Object.assign(new Image(), { src: card.image, alt: "", draggable: false });
    const broken = () => { image.alt = "This image cannot be shown."; };
    await Promise.race([image.decode().catch(broken), pause(LONGEST_IMAGE_WAIT_MS)]);
    parts.push(image);
  }
  const details = element("span", "details");
  for (const [name, value] of card.details) {
    details.append(element("span", "key", name), element("span", "value", value));
  }
  return [...parts, element("span", "label", card.label), details];
}

async function draw(next) {
  const pair = closed ? null : next.pair;
  const faces = await Promise.all((pair ?? []).map(face));
  state = next;
  document.title = `${state.title} · ulam rank`;
  document.body.classList.toggle("ended", !pair);
  byId("title").textContent = state.title;
  byId("question").hidden = !pair;
  if (pair) drawCards(pair, faces);
  drawProgress(pair);
  drawEnding(pair);
  drawPlaces();
  notify(state.warning);
}

function drawCards(pair, faces) {
  // Both cards get the same type size, so that neither looks more important.
  const longest = Math.max(...pair.map((card) => card.label.length));
  const size = longest > 220 ? "long" : longest > 50 ? "medium" : "short";
  byId("cards").className = pair[0].image ? "images" : size;
  document.querySelectorAll(".face").forEach((holder, side) => {
    holder.replaceChildren(...faces[side]);
    holder.scrollTop = 0;
    markCut(holder);
    if (!calm.matches) holder.animate({ opacity: [0.2, 1] }, 140);
  });
}

// Text that goes on below fades out, for a scroll bar may not show.
function markCut(holder) {
  holder.classList.toggle("cut", holder.scrollHeight - holder.scrollTop > holder.clientHeight + 4);
}

function drawProgress(pair) {
  const { questions, remaining } = state;
  const left = state.pair && remaining ? ` · about ${number(remaining)} to go` : "";
  byId("count").textContent = `${number(questions)} answered${left}`;
  byId("progress").value = state.pair ? questions / (questions + (remaining || 1)) : 1;
  byId("last").textContent = state.last ? `Last answer: ${state.last}` : "Each answer is saved at once.";
  byId("actions").hidden = byId("finish").hidden = closed;
  byId("finish").disabled = false;
  byId("finish").textContent = pair ? "Finish for now" : "Finish";
  for (const answer of ["a", "b", "tie", "skip"]) control(answer).disabled = !pair;
  control("undo").disabled = !state.last;
  byId("advice").textContent = state.advice ?? "";
  byId("advice").hidden = !state.advice;
}

function drawEnding(pair) {
  byId("ending").hidden = Boolean(pair);
  byId("ending-title").textContent = ENDINGS[state.outcome] ?? "No firm order";
  byId("verdict").textContent = state.verdict;
  control("more").hidden = control("more").disabled = closed || !state.more;
  byId("offer").textContent = `Ask ${number(state.more)} more on the least sure places`;
  byId("next").textContent = closed
    ? "Your answers are saved, and the terminal has the ranking. You can close this tab."
    : "Download the ranking, or press Finish to hand it to the terminal.";
  byId("ranking-title").textContent = state.outcome === "found" ? "Ranking" : "Ranking so far";
  byId("downloads").hidden = closed;
}

function drawPlaces() {
  const before = new Map([...rows].map(([item, row]) => [item, row.isConnected && row.offsetTop]));
  byId("places").replaceChildren(...state.places.map(drawPlace));
  const unlisted = state.ranked - state.places.length;
  byId("more").hidden = !unlisted;
  byId("more").textContent = `and ${number(unlisted)} more in the download`;
  byId("skipped").hidden = !state.skipped.length;
  byId("skipped").textContent = `Always skipped, so unranked: ${state.skipped.join("; ")}`;
  if (calm.matches) return;
  const moves = state.places.map(({ item }) => [item, before.get(item), rows.get(item).offsetTop]);
  for (const [item, from, to] of moves) {
    if (typeof from === "number" && from !== to) {
      const slide = { transform: [`translateY(${from - to}px)`, "none"] };
      rows.get(item).animate(slide, { duration: 260, easing: "ease-out" });
    }
  }
}

function newRow(place) {
  const row = byId("place").content.firstElementChild.cloneNode(true);
  const label = row.querySelector(".label");
  label.textContent = label.title = place.label;
  if (place.image) {
    label.before(Object.assign(new Image(), { loading: "lazy", decoding: "async", alt: "", src: place.image }));
  }
  return row;
}

function drawPlace(place) {
  if (!rows.has(place.item)) rows.set(place.item, newRow(place));
  const row = rows.get(place.item);
  const part = (name) => row.querySelector(`.${name}`);
  const share = (rank) => `${(100 * (rank - 1)) / Math.max(state.count - 1, 1)}%`;
  // The pair just answered, not the one being asked: that would suggest an answer.
  row.classList.toggle("answered", state.answered.includes(place.item));
  part("rank").textContent = place.rank;
  part("sure").textContent = place.sure;
  part("overruled").textContent = place.overruled.length ? `↺ ${place.overruled.length}` : "";
  part("overruled").title = ["Overruled answers:", ...place.overruled].join("\n");
  const track = part("track");
  track.title = track.ariaLabel =
    place.best === place.worst ? `Rank ${place.best}` : `Between ranks ${place.best} and ${place.worst}`;
  for (const name of ["best", "worst", "rank"]) track.style.setProperty(`--${name}`, share(place[name]));
  return row;
}

for (const button of document.querySelectorAll("[data-answer]")) {
  button.addEventListener("click", (event) => {
    // The second half of a double click, or the end of selecting text, is no answer.
    const selecting = button.contains(getSelection().anchorNode) && !getSelection().isCollapsed;
    if (event.detail !== 2 && !selecting) send(button.dataset.answer);
    if (event.detail) button.blur();
  });
}
for (const holder of document.querySelectorAll(".face")) {
  holder.addEventListener("scroll", () => markCut(holder));
  new ResizeObserver(() => markCut(holder)).observe(holder);
}
byId("finish").addEventListener("click", finish);
addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  const chord = event.altKey || ((event.ctrlKey || event.metaKey) && key !== "z");
  if (!Object.hasOwn(KEYS, key) || chord || control(KEYS[key]).disabled) return;
  event.preventDefault();
  if (!event.repeat) send(KEYS[key]);
});
addEventListener("focus", refresh);
refresh();
