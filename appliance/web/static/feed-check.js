// What `hansho check --feeds` found.

import { h } from "./dom.js";
import { say, t } from "./language.js";

export const CHECK_MS = 300_000;
const MARKS = { ok: ["good", t("正常", "OK")], skipped: ["plain", t("省略", "Skipped")], warning: ["limited", t("注意", "Warning")], failed: ["bad", t("異常", "Failed")] };
const badge = (outcome) => h(`span.badge.${MARKS[outcome][0]}`, MARKS[outcome][1]);

export function feedFindings({ diagnosis, steps }, titleOf) {
  const finding = ({ step, outcome, detail, remedy }) => h("li", badge(outcome), `${say(steps[step])}: ${say(detail)}`, remedy && h("span.hint", say(remedy)));
  const source = ({ name, type, ok, steps: found }) => {
    const warned = found.some((each) => each.outcome === "warning");
    return h("details.findings", { open: !ok || warned }, h("summary", badge(ok ? (warned ? "warning" : "ok") : "failed"), titleOf(type), name !== type && ` (${name})`), h("ul.findings", found.map(finding)));
  };
  return diagnosis.sources.length ? diagnosis.sources.map(source) : h("p.complaint", t("受信元がないため、何も受信しません", "There is no feed, so the box hears nothing"));
}
