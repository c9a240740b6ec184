// The server holds all state; this file draws it and sends answers.

import { drawCards, enlarge, face, scroll } from "./cards.js";
import { byId, number, pause, say } from "./dom.js";
import { drawPlaces } from "./places.js";

const KEYS = {
  arrowleft: "a", a: "a", 1: "a",
  arrowright: "b", b: "b", 2: "b",
  arrowdown: "tie", t: "tie", "=": "tie",
  s: "skip",
  m: "more",
  r: "retake",
  u: "undo", z: "undo", backspace: "undo",
};
const ENDINGS = { found: "Ranked", ambiguous: "Ranked, with close calls", unfinished: "Stopped early" };
const SHORTEST_LOOK_MS = 110; // the pick shows this long, and a bouncing key is ignored

const control = (answer) => document.querySelector(`[data-answer="${answer}"]`);
const notify = (text) => say("notice", text);

let state = null;
let busy = false;
let closed = false;
let requests = 0;
let dropping = false; // D was pressed, and the next key names the card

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

function act(answer, details = {}, button = null) {
  exclusively(async () => {
    button?.classList.add("picked");
    const reply = call("answer", { turn: state.turn, answer, ...details });
    const [{ next, stale }] = await Promise.all([reply, pause(SHORTEST_LOOK_MS)]);
    await draw(next);
    if (stale) notify("That question was already answered, so this one is next. Nothing counted twice.");
  });
}

function send(answer) {
  if (state && !control(answer).disabled) act(answer, {}, control(answer));
}

function drop(side) {
  if (state?.pair) act("drop", { item: state.pair[side].item });
}

function askToDrop(asking) {
  dropping = asking;
  notify(asking ? "Drop which? Press ← or →. Any other key keeps both." : state.warning);
}

function toggleRanking() {
  if (!state?.pair) return;
  exclusively(async () => draw((await call("view", { hidden: !state.hidden })).next));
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

async function draw(next) {
  const pair = closed ? null : next.pair;
  const faces = await Promise.all((pair ?? []).map(face));
  const same = next.turn === state?.turn; // and the cards stay where they were scrolled to
  state = next;
  document.title = `${state.title} · ulam rank`;
  document.body.classList.toggle("ended", !pair);
  document.body.classList.toggle("closed", closed);
  document.body.classList.toggle("blind", Boolean(pair) && state.hidden);
  byId("title").textContent = state.title;
  byId("question").hidden = !pair;
  drawProgress(pair);
  drawEnding(pair);
  askToDrop(false);
  if (pair && !same) drawCards(state, faces);
  drawPlaces(state, act);
}

function drawProgress(pair) {
  const { questions, remaining } = state;
  const left = state.pair && remaining ? ` · about ${number(remaining)} to go` : "";
  const imported = state.imported ? ` · ${number(state.imported)} imported` : "";
  byId("count").textContent = `${number(questions)} answered${imported}${left}`;
  byId("progress").value = state.pair ? questions / (questions + (remaining || 1)) : 1;
  byId("last").textContent = state.last ? `Last answer: ${state.last}` : "Each answer is saved at once.";
  byId("actions").hidden = byId("finish").hidden = closed;
  byId("finish").disabled = false;
  byId("finish").textContent = pair ? "Finish for now" : "Finish";
  for (const answer of ["a", "b", "tie", "skip"]) control(answer).disabled = !pair;
  control("undo").disabled = !state.last;
  control("retake").hidden = control("retake").disabled = !state.retake;
  byId("skips").textContent = `Retake ${number(state.retake)} skipped`;
  byId("hide").hidden = !pair;
  byId("hide-label").textContent = state.hidden ? "Show ranking" : "Hide ranking";
  say("advice", state.advice);
}

function drawEnding(pair) {
  byId("ending").hidden = Boolean(pair);
  byId("ending-title").textContent = ENDINGS[state.outcome] ?? "No firm order";
  byId("verdict").textContent = state.verdict;
  control("more").hidden = control("more").disabled = closed || !state.more;
  byId("offer").textContent = state.newcomer
    ? `Add your opinion: ${number(state.more)} questions`
    : `Ask ${number(state.more)} more on the least sure places`;
  byId("next").textContent = closed
    ? "Your answers are saved, and the terminal has the ranking. You can close this tab."
    : "Click or drag an item to move it. Download the ranking, or press Finish to hand it to the terminal.";
  byId("ranking-title").textContent = state.outcome === "found" ? "Ranking" : "Ranking so far";
  byId("downloads").hidden = closed;
}

for (const button of document.querySelectorAll("[data-answer]")) {
  button.addEventListener("click", (event) => {
    // The second half of a double click, or the end of selecting text, is no answer.
    const selecting = button.contains(getSelection().anchorNode) && !getSelection().isCollapsed;
    if (event.detail !== 2 && !selecting) send(button.dataset.answer);
    if (event.detail) button.blur();
  });
}
document.querySelectorAll(".drop").forEach((button, side) => {
  button.addEventListener("click", (event) => {
    if (event.detail !== 2) drop(side);
    if (event.detail) button.blur();
  });
});
for (const dialog of document.querySelectorAll("dialog")) {
  dialog.querySelector(".close").addEventListener("click", () => dialog.close());
}
byId("finish").addEventListener("click", finish);
byId("hide").addEventListener("click", (event) => {
  toggleRanking();
  if (event.detail) byId("hide").blur();
});
addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  const chord = event.altKey || ((event.ctrlKey || event.metaKey) && key !== "z");
  const pressing = key === " " && event.target.matches("button, summary");
  if (!state || chord || pressing || key === "shift" || document.querySelector("dialog[open]")) return;
  const answer = Object.hasOwn(KEYS, key) ? KEYS[key] : null;
  const command = state.pair && new Map([["d", () => askToDrop(true)], ["e", enlarge], ["h", toggleRanking]]).get(key);
  if (dropping) {
    if (event.repeat) return;
    askToDrop(false);
    if (answer === "a" || answer === "b") drop(answer === "a" ? 0 : 1);
  } else if (!(state.pair && scroll(key, event.shiftKey))) {
    if (!command && (!answer || control(answer).disabled)) return;
    if (!event.repeat) (command || (() => send(answer)))();
  }
  event.preventDefault();
});
addEventListener("focus", refresh);
refresh();
