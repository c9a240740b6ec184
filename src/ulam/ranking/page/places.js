// The ranking beside the cards, and the judges under it.

import { byId, calm, element, number, say } from "./dom.js";
import { openItem } from "./item.js";

const rows = new Map(); // by item: kept between answers, so that they can slide
let dragged = null;

export function drawPlaces(state, act) {
  const before = new Map([...rows].map(([item, row]) => [item, row.isConnected && row.offsetTop]));
  byId("places").replaceChildren(...state.places.map((place, at) => drawPlace(place, at, state, act)));
  document.body.classList.toggle("ranges-only", !state.percentages);
  const unlisted = state.ranked - state.places.length;
  say("more", unlisted && `and ${number(unlisted)} more in the download`);
  say("skipped", state.skipped.length && `Always skipped, so unranked: ${state.skipped.join("; ")}`);
  drawDropped(state, act);
  drawJudges(state);
  if (calm.matches) return;
  const moves = state.places.map(({ item }) => [item, before.get(item), rows.get(item).offsetTop]);
  for (const [item, from, to] of moves) {
    if (typeof from === "number" && from !== to) {
      const slide = { transform: [`translateY(${from - to}px)`, "none"] };
      rows.get(item).animate(slide, { duration: 260, easing: "ease-out" });
    }
  }
}

function newRow(place, act) {
  const row = byId("place").content.firstElementChild.cloneNode(true);
  const label = row.querySelector(".label");
  Object.assign(label, { textContent: place.name, title: place.label });
  if (place.image) {
    label.before(Object.assign(new Image(), { loading: "lazy", decoding: "async", alt: "", draggable: false, src: place.image }));
  }
  row.ondragstart = (event) => {
    dragged = place.item;
    event.dataTransfer.setData("text/plain", place.label);
  };
  row.ondragend = () => { dragged = null; };
  row.ondragover = (event) => {
    if (dragged === null || dragged === place.item) return;
    event.preventDefault();
    row.classList.add("target");
  };
  row.ondragleave = () => row.classList.remove("target");
  row.ondrop = (event) => {
    event.preventDefault();
    row.classList.remove("target");
    act("move", { item: dragged, rank: [...row.parentElement.children].indexOf(row) + 1 });
  };
  return row;
}

function drawPlace(place, at, state, act) {
  if (!rows.has(place.item)) rows.set(place.item, newRow(place, act));
  const row = rows.get(place.item);
  const part = (name) => row.querySelector(`.${name}`);
  const share = (rank) => `${(100 * (rank - 1)) / Math.max(state.count - 1, 1)}%`;
  // The pair just answered, not the one being asked: that would suggest an answer.
  row.classList.toggle("answered", state.answered.includes(place.item));
  row.onclick = () => openItem(place, at + 1, state, act);
  part("rank").textContent = place.rank;
  part("sure").textContent = place.sure;
  // Among a team's votes, every item has many that are overruled.
  part("overruled").textContent = place.overruled.length && !state.imported ? `↺ ${place.overruled.length}` : "";
  part("overruled").title = ["Overruled answers:", ...place.overruled].join("\n");
  const track = part("track");
  track.title = track.ariaLabel =
    place.best === place.worst ? `Rank ${place.best}` : `Between ranks ${place.best} and ${place.worst}`;
  for (const name of ["best", "worst", "rank"]) track.style.setProperty(`--${name}`, share(place[name]));
  return row;
}

function drawDropped(state, act) {
  byId("dropped").hidden = !state.dropped.length;
  byId("dropped-items").replaceChildren(...state.dropped.map(({ item, name }) => {
    const line = element("p", "line");
    const back = element("button", "link", "Put back");
    back.onclick = () => act("restore", { item });
    line.append(element("span", "", name), back);
    return line;
  }));
}

function drawJudges({ judges, disagreements }) {
  byId("judges").hidden = !judges.length;
  byId("disagreements").hidden = !disagreements.length;
  byId("disputes").replaceChildren(...disagreements.map((text) => element("p", "line", text)));
  const discounted = judges.filter((judge) => judge.discounted).length;
  byId("judges-title").textContent = `Judges${discounted ? `: ${number(discounted)} discounted` : ""}`;
  byId("judge-rows").replaceChildren(...judges.map((judge) => {
    const row = element("tr", judge.discounted ? "discounted" : "");
    const name = element("td", "", judge.name);
    if (judge.discounted) name.append(element("small", "", `Discounted: ${judge.discounted}`));
    row.append(name, element("td", "", number(judge.votes)), element("td", "", judge.reliability));
    row.dir = "ltr";
    return row;
  }));
}
