// The parts that the operator's views are built from.

import { h, icon } from "./dom.js";
import { dayAndTime, say, t } from "./language.js";

export const card = (title, ...body) => h("section.card", h("h2", title), body);
export const field = (label, control) => h("label.field", h("span", label), control);
export const cautionList = (cautions) => cautions.map((caution) => h("p.caution", icon("fault"), h("span", say(caution))));
export const changeList = (changes) => h("ul.changes", changes.map(({ label, before, after }) => h("li", h("span", label), h("p", before && [h("del", before), " → "], h("ins", after)))));
export const badge = (kind, symbol, words) => h(`span.badge.${kind}`, icon(symbol), words);
export const row = (name, details, ...ends) => h("li", h("p", h("b", name), h("span", details.filter(Boolean).join(" · "))), ends);
export const heard = (time) => time && t("最終受信 ", "Last heard ") + dayAndTime(time);
export const empty = (words) => h("p.empty", words);

// `options` are [value, words] pairs. A value may be null or a number, which an <option> cannot hold.
export function select(options, chosen, onchange) {
  const control = h("select", options.map(([value, words]) => h("option", { selected: value === chosen }, words)));
  control.addEventListener("change", () => onchange(options[control.selectedIndex][0]));
  return control;
}

export function checkbox(label, checked, onchange) {
  return h("label.check", h("input", { type: "checkbox", checked, onchange: (event) => onchange(event.target.checked) }), h("span", label));
}

export function intensities(lowest) {
  const scale = ["1", "2", "3", "4", "5-", "5+", "6-", "6+", "7"];
  const words = (step) => t(`震度${step.replace("-", "弱").replace("+", "強")}`, step.replace("-", " lower").replace("+", " upper"));
  return scale.slice(scale.indexOf(lowest)).map((step) => [step, words(step)]);
}

export const GRADES = [
  ["advisory", t("津波注意報", "Advisory")],
  ["warning", t("津波警報", "Warning")],
  ["major", t("大津波警報", "Major warning")],
];

export const SCENARIOS = [
  ["earthquake", t("地震", "Earthquake")],
  ["tsunami", t("津波", "Tsunami")],
  ["earthquake-tsunami", t("地震のあと津波", "Earthquake, then tsunami")],
  ["cancelled", t("地震（のち取消）", "Earthquake, then cancelled")],
  ["site", t("この施設の独自シナリオ", "This site's own scenario")],
];
