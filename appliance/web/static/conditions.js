// The controls for a `when`. `form` draws each one: it has `choice(label, table, key, options)` and `flag(label, table, key)`.

import { h } from "./dom.js";
import { GRADES, intensities } from "./fields.js";
import { t } from "./language.js";

const threshold = (options) => [[null, t("使わない", "Not used")], ...options.map(([value, words], at) => [value, at + 1 < options.length ? t(`${words}以上`, `${words} or more`) : words])];
const levels = (from, to, word) => Array.from({ length: to - from + 1 }, (_, at) => [from + at, `${word}${from + at}`]);

export function conditions(form, when) {
  const rare = [
    form.choice(t("長周期地震動", "Long-period motion"), when, "long_period", threshold(levels(1, 4, t("階級", "Class ")))),
    form.choice(t("観測された震度", "Observed intensity"), when, "observed_intensity", threshold(intensities("1"))),
    form.choice(t("噴火警戒レベル", "Volcanic alert level"), when, "volcano_level", threshold(levels(2, 5, t("レベル", "Level ")))),
  ];
  const shaking = form.flag(t("この場所の感震器が揺れを感知したとき", "When this site's seismic switch trips"), when, "shaking");
  return [
    h("p.hint", t("どれか一つに当てはまると作動します。", "Any one of these is enough.")),
    h(".fields", form.choice(t("予想震度", "Expected intensity"), when, "intensity", threshold(intensities("4"))), form.choice(t("津波", "Tsunami"), when, "tsunami", threshold(GRADES))),
    form.flag(t("この地域に緊急地震速報（警報）が出たとき", "When JMA warns this region of an earthquake"), when, "eew_warning"),
    h("details", { open: Boolean(when.long_period || when.observed_intensity || when.volcano_level || when.shaking) }, h("summary", t("そのほかの条件", "More conditions")), h(".fields", rare), shaking),
  ];
}
