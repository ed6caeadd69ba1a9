// A planned drill's row on the status tab, and calling it off.

import { perform } from "./actions.js";
import { dialog } from "./dialogs.js";
import { h } from "./dom.js";
import { field, GRADES, intensities, SCENARIOS, select } from "./fields.js";
import { clockTime, longDate, t } from "./language.js";
import { rhythm } from "./repeats.js";

const named = (options, value) => options.find(([key]) => key === value)?.[1];
const when = ({ at }) => `${longDate(at)} ${clockTime(at).slice(0, 5)}`;

function content({ scenario, intensity, grade, everywhere, repeat, first }) {
  return [
    named(SCENARIOS, scenario) ?? t("設定どおりの内容", "As in the settings"),
    !["tsunami", "site"].includes(scenario) && named(intensities("4"), intensity),
    !["earthquake", "cancelled", "site"].includes(scenario) && named(GRADES, grade),
    everywhere && t("全端末で一斉", "On every box"),
    repeat && rhythm(repeat, first),
  ].filter(Boolean).join(" · ");
}

function callOff(plan) {
  const request = { id: plan.id, only_next: true };
  const reach = [[true, t("この回だけ", "Only this one")], [false, t("この回以降すべて", "This one and all that follow")]];
  return dialog({
    title: t("予約した訓練を取り消しますか", "Call off this drill?"),
    body: [h("p", h("b", when(plan))), h("p", content(plan)), plan.repeat && field(t("取り消す範囲", "Which"), select(reach, true, (value) => (request.only_next = value)))],
    confirm: t("取り消す", "Call it off"),
    danger: true,
    act: () => perform("cancel-drill", request),
  });
}

export function plannedRow(plan) {
  const label = t(`${when(plan)} の訓練を取り消す`, `Call off the drill of ${when(plan)}`);
  return h(
    "li",
    h("p", h("b", when(plan)), h("span", content(plan))),
    h("button.small", { type: "button", "aria-label": label, onclick: () => callOff(plan) }, t("取り消す", "Call off")),
  );
}
