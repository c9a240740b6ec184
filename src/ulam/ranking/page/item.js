// One item in a dialog: its whole text, the votes on it, and the changes by hand.

import { byId, cells, element, number, say } from "./dom.js";

export async function openItem(place, position, state, act) {
  const { item } = place;
  const about = await fetch(`item/${item}`).then((response) => response.json()).catch(() => null);
  if (!about) return;
  const dialog = byId("item");
  const change = (action, more) => {
    dialog.close();
    act(action, { item, ...more });
  };
  byId("item-name").textContent = place.name;
  say("item-text", about.label !== place.name && about.label);
  byId("item-image").replaceChildren(...(about.image ? [Object.assign(new Image(), { src: about.image, alt: "" })] : []));
  byId("item-details").replaceChildren(...cells(about.details));
  byId("item-votes").replaceChildren(...about.votes.map((vote) => {
    const by = [state.judges.length && vote.judge, vote.reasoning && `shown as ${vote.side.toUpperCase()}`];
    const line = element("p", "vote", vote.said);
    line.append(element("small", "", by.filter(Boolean).join(" · ")), element("span", "reasoning", vote.reasoning));
    return line;
  }));
  say("item-unlisted", about.unlisted && `and ${number(about.unlisted)} more in the download of the votes`);
  const rank = Object.assign(byId("item-rank"), { max: state.count, value: position });
  const move = () => rank.reportValidity() && change("move", { rank: rank.valueAsNumber });
  rank.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault(); // or it would press whatever gets the focus back
    move();
  };
  byId("item-move").onclick = move;
  byId("item-drop").onclick = () => change("drop");
  byId("item-release").onclick = () => change("restore");
  byId("item-release").hidden = !place.moved;
  dialog.showModal();
  dialog.scrollTop = 0;
  rank.select();
}
