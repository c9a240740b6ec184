// The two cards, the text above them, and the enlarged image.

import { byId, calm, cells, element, pause } from "./dom.js";

const LONGEST_IMAGE_WAIT_MS = 1500;
const LINE_PX = 60;
const LINE_KEYS = { arrowdown: 1, j: 1, arrowup: -1, k: -1, end: 1e7, home: -1e7 };
const PAGE_KEYS = { pagedown: 1, " ": 1, pageup: -1 };

const faces = [...document.querySelectorAll(".face")];
const panes = [...faces, byId("shared")];
const large = Object.assign(new Image(), { alt: "" });
let pair = [];
let enlarged = 0;
// Once ↓ has been the way to read on, it must not answer a pair that happens to be short.
let scrolls = false;

export async function face(card) {
  const parts = [];
  if (card.image) {
    const image = Object.assign(new Image(), { src: card.image, alt: "", draggable: false });
    const broken = () => { image.alt = "This image cannot be shown."; };
    await Promise.race([image.decode().catch(broken), pause(LONGEST_IMAGE_WAIT_MS)]);
    parts.push(image);
  }
  const details = element("span", "details");
  details.append(...cells(card.cells));
  return [...parts, element("span", "label", card.text), details];
}

export function drawCards(state, contents) {
  pair = state.pair;
  byId("heading").textContent = state.question;
  byId("shared").replaceChildren(...cells(state.shared));
  // Both cards get the same type size, so that neither looks more important.
  const lengths = (card) => [card.text.length + 40 * (card.text.split("\n").length - 1), ...card.cells.map(([, text]) => text.length / 3)];
  const longest = Math.max(...pair.flatMap(lengths));
  const size = longest > 220 ? "long" : longest > 50 ? "medium" : "short";
  byId("cards").className = pair[0].image ? "images" : size;
  faces.forEach((holder, side) => {
    holder.replaceChildren(...contents[side]);
    if (!calm.matches) holder.animate({ opacity: [0.2, 1] }, 140);
  });
  for (const pane of panes) {
    pane.scrollTop = 0;
    markCut(pane);
  }
}

// Text that goes on below fades out, for a scroll bar may not show.
function markCut(pane) {
  const hidden = pane.scrollHeight - pane.clientHeight;
  pane.classList.toggle("cut", hidden - pane.scrollTop > 4);
  scrolls ||= hidden > 4 || byId("cards").className === "long";
  byId("tie-key").textContent = scrolls ? "T" : "↓";
  byId("scroll-hint").hidden = !scrolls;
}

// Says whether the key is one that scrolls.
export function scroll(key, backwards) {
  if (!scrolls || !(Object.hasOwn(LINE_KEYS, key) || Object.hasOwn(PAGE_KEYS, key))) return false;
  for (const pane of panes) {
    const page = 0.85 * pane.clientHeight * (backwards ? -1 : 1);
    pane.scrollTop += (LINE_KEYS[key] ?? 0) * LINE_PX + (PAGE_KEYS[key] ?? 0) * page;
  }
  return true;
}

export function enlarge(side = 0) {
  if (!pair[side]?.image) return;
  enlarged = side;
  byId("zoom-name").textContent = `${side ? "Right" : "Left"}: ${pair[side].label}`;
  if (!byId("zoom").open) {
    byId("zoom").classList.remove("actual");
    byId("zoom").showModal();
  }
  large.src = pair[side].image; // the same element, so that it stays scrolled to the same detail
  if (!large.isConnected) byId("zoom-frame").append(large);
}

for (const pane of panes) {
  pane.addEventListener("scroll", () => markCut(pane));
  new ResizeObserver(() => markCut(pane)).observe(pane);
}
document.querySelectorAll(".enlarge").forEach((button, side) => {
  button.addEventListener("click", () => enlarge(side));
});
byId("zoom-other").addEventListener("click", () => enlarge(1 - enlarged));
large.addEventListener("click", ({ target, offsetX, offsetY }) => {
  const [x, y] = [offsetX / target.clientWidth, offsetY / target.clientHeight];
  byId("zoom").classList.toggle("actual");
  const frame = target.parentElement;
  frame.scrollTo(x * frame.scrollWidth - frame.clientWidth / 2, y * frame.scrollHeight - frame.clientHeight / 2);
});
byId("zoom").addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  if (!["e", "arrowleft", "arrowright"].includes(key) || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  event.stopPropagation();
  if (key !== "e") enlarge(key === "arrowleft" ? 0 : 1);
  else if (!event.repeat) byId("zoom").close();
});
