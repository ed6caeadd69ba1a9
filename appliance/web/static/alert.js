// An alert on the wall: as the whole screen, as half of it, or as a strip.

import { fill, h, painted, redraw } from "./dom.js";
import { both, language, otherLanguage, t, text } from "./language.js";
import { drawMap, loadOutlines } from "./map.js";

// Close enough to tell the site's region from the next at ten metres.
const MAP_REACH_DEGREES = 2.5;

const countdown = h("li.countdown");
const mapRoom = h(".map-room");

const heading = (title, drill) => (drill ? text(`【訓練】${title.ja}`, `DRILL: ${title.en}`) : title);
const ownWords = (own) => own && h("p.own", own);
const translationList = (translations) =>
  translations.length > 0 && h("ul.translations", translations.map(({ language: lang, hazard, action }) => h("li", { lang }, h("span", hazard), " ", h("b", action))));

function tile({ caption, value, colour }) {
  // The number is what carries across a room, so 弱, 以上 and m are set smaller beside it.
  const parts = value[language].split(/([\d.]+[+−]?)/).filter(Boolean);
  const shown = parts.map((part) => h(/\d/.test(part) ? "b" : parts.length > 1 ? "small" : "em", part));
  return painted(h(".tile", h("p.caption", caption[language]), " ", h("p.value", shown)), colour);
}

function scene({ title, figure, action, own, translations, details, count_to, colour }, hasMap, drill) {
  return painted(
    h(
      "section.scene.alert",
      h(".heading", both("h1", heading(title, drill)), figure && tile(figure)),
      h(".middle", h(".instruction", both("p.action", action), ownWords(own), translationList(translations)), hasMap && mapRoom),
      h("ul.details", count_to && countdown, details.map((detail) => h("li", detail[language]))),
    ),
    colour,
  );
}

export const alertStage = ({ messages, hasMap, drill }) => h(messages.length > 1 ? ".alerts.shared" : ".alerts", messages.map((message) => scene(message, hasMap, drill)));

export function strip({ title, figure, action, own, translations, colour }, drill) {
  const oneLine = (words) => words.replace("\n", " ");
  const line = h("p", h("b", heading(title, drill)[language]), " ", h("b", oneLine(action[language])), " ", figure && h("span", `${figure.caption[language]} ${figure.value[language]}`));
  const second = { language: otherLanguage, hazard: heading(title, drill)[otherLanguage], action: oneLine(action[otherLanguage]) };
  return painted(h(".strip", line, ownWords(own), translationList([second, ...translations])), colour);
}

// Returns whether it has changed.
export function showCountdown(countTo, now) {
  const seconds = countTo ? Math.max(0, Math.ceil((Date.parse(countTo) - now) / 1000)) : null;
  // Not "it has arrived", which someone who has felt nothing yet would take for the end.
  const due = t("今にも揺れるおそれ", "Shaking may come at any moment");
  return redraw(countdown, seconds, () => (seconds ? [t("揺れの到達まで 約", "Shaking reaches the region in about"), h("b", seconds), t("秒", "s")] : seconds === 0 && due));
}

let wanted = null;

export function showMap(map) {
  const key = JSON.stringify(map ?? null);
  if (key === wanted) return;
  wanted = key;
  if (!map) return fill(mapRoom);
  const draw = async () => {
    const drawn = await drawMap(map, MAP_REACH_DEGREES).catch(() => null);
    if (key === wanted) fill(mapRoom, drawn);
  };
  // Only once the instruction has been painted.
  requestAnimationFrame(() => setTimeout(draw));
}

// Now, since the network may be the first thing that a quake breaks.
loadOutlines().catch(() => {});
