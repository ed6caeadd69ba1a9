// The whole site on a hub's status tab. The boxes that need someone come first.

import { forgetBox } from "./actions.js";
import { h } from "./dom.js";
import { badge, card, heard, row } from "./fields.js";
import { language, longDate, t } from "./language.js";

function stateOf({ online, alert, drill, faults, cautions }) {
  if (!online) return badge("bad", "down", t("応答なし", "Offline"));
  const badges = [
    drill && badge("drill", "flag", t("訓練中", "Drill")),
    alert && badge("alarm", "bell", t("警報中", "Alert")),
    faults > 0 && badge("bad", "fault", t(`故障 ${faults}件`, `Faults: ${faults}`)),
  ].filter(Boolean);
  if (badges.length) return badges;
  return cautions ? badge("limited", "limited", t(`制限 ${cautions}件`, `Cautions: ${cautions}`)) : badge("good", "well", t("正常", "Well"));
}

function selfTest({ time, passed }) {
  return (passed ? t("自己診断 正常 ", "Self-test passed ") : t("自己診断 異常 ", "Self-test FAILED ")) + longDate(time);
}

function boxRow(box) {
  const { id, name, online, version, last_heard, fault_texts, self_test, took_part } = box;
  const details = [
    name && name !== id && id,
    ...(online ? fault_texts.map((text) => text[language]) : [heard(last_heard)]),
    version ? `Hansho ${version}` : online && t("旧版", "An earlier release"),
    self_test ? selfTest(self_test) : version && t("自己診断の記録なし", "No self-test on record"),
    took_part !== null && (took_part ? t("前回の訓練に参加", "Took part in the last drill") : t("前回の訓練に不参加", "Missed the last drill")),
  ];
  const label = t(`${id} を一覧から外す`, `Forget ${id}`);
  const forget = !online && h("button.small", { type: "button", "aria-label": label, onclick: () => forgetBox(id) }, t("外す", "Forget"));
  return row(name || id, details, forget, stateOf(box));
}

export function siteCard(boxes) {
  if (!boxes.length) return null;
  const [offline, faulty, well] = [(box) => !box.online, (box) => box.online && box.faults, (box) => box.online && !box.faults].map((is) => boxes.filter(is));
  const tally = t(
    `${boxes.length}台中 応答なし ${offline.length}台 · 故障 ${faulty.length}台`,
    `Boxes: ${boxes.length} · offline: ${offline.length} · faulty: ${faulty.length}`,
  );
  return card(t("ほかの端末", "Other boxes"), h("p.hint", tally), h("ul.rows.site", [...offline, ...faulty, ...well].map(boxRow)));
}
