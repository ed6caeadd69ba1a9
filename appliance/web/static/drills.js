// The drill records tab: each drill as a sheet to print, sign and file.

import { reasonOf } from "./dialogs.js";
import { fill, h } from "./dom.js";
import { empty, field, select } from "./fields.js";
import { clockTime, language, longDate, say, t } from "./language.js";
import { elapsed, moment, readHistory, timeline } from "./timeline.js";

// The operator's request is logged just before the start, and outputs let go just after the end.
const MARGIN_MS = 1000;
// How far to look for a drill that has no end: it is running, or the power was cut.
const OPEN_ENDED_MS = 2 * 3_600_000;

function paired(entries) {
  return entries.flatMap((start, number) => {
    const next = entries[number + 1];
    if (!start.on) return [];
    const end = next && !next.on ? next : null;
    const until = end ? moment(end) + MARGIN_MS : Math.min(moment(start) + OPEN_ENDED_MS, next ? moment(next) : Infinity);
    return [{ start, end, until }];
  });
}

function sheet({ start, end }, entries, boxes, siteName) {
  const item = (term, value) => [h("dt", term), h("dd", value)];
  const blank = (term) => [h("dt", term), h("dd.blank")];
  const moved = [...new Set(entries.filter((entry) => entry.kind === "output" && entry.on && entry.drill).map((entry) => entry.name))];
  const spoken = entries.filter((entry) => entry.kind === "voice" && entry.drill).length;
  const span = end ? `${clockTime(end.time)} (${elapsed(moment(end) - moment(start))})` : "";
  return h(
    "article.card.sheet",
    h("h2", t("防災訓練 実施記録", "Drill record")),
    h(
      "dl",
      item(t("施設", "Site"), siteName),
      item(t("実施日", "Date"), longDate(start.time)),
      item(t("時刻（日本時間）", "Time (JST)"), `${clockTime(start.time)} – ${span}`),
      item(t("内容", "Drill"), say(start.reason)),
      item(t("終了", "Ending"), end ? say(end.reason) : t("終了の記録がありません", "No end is recorded")),
      item(t("作動したリレー", "Relays moved"), moved.join(t("、", ", ")) || t("なし", "None")),
      item(t("放送の送出", "Announcements sent"), t(`${spoken}回`, String(spoken))),
    ),
    boxes.length > 0 && [h("h3", t("ほかの端末", "Other boxes")), h("ul.boxes", boxes.map((entry) => h("li", entry.summary[language])))],
    h("h3", t("経過", "Timeline")),
    timeline(entries),
    h("h3", t("記入欄", "To fill in")),
    h("dl", blank(t("参加人数", "People taking part")), blank(t("避難完了までの時間", "Time to evacuate")), blank(t("所見・改善点", "Findings")), blank(t("責任者", "Signed"))),
  );
}

export function drillsTab() {
  const siteName = h("span");
  const chooser = h(".fields.filters");
  const record = h("div");
  const complain = (error) => fill(record, h("p.complaint", reasonOf(error)));
  let chosen = null;

  async function show(drill) {
    chosen = drill;
    const entries = await readHistory({ since: moment(drill.start) - MARGIN_MS, until: drill.until });
    const own = entries.filter((entry) => entry.drill || entry.rang || ["operator", "fault", "caution"].includes(entry.kind));
    const boxes = entries.filter((entry) => entry.kind === "system" && entry.name === "peers");
    if (chosen === drill) fill(record, sheet(drill, own, boxes, siteName));
  }

  async function open() {
    const drills = paired(await readHistory({ kinds: ["drill"] })).reverse();
    if (!drills.length) return fill(record, empty(t("訓練の記録はまだありません。「状態」の「訓練」から始められます。", "No drill has been recorded yet. Start one from the Status tab.")));
    const options = drills.map((drill) => [drill, `${longDate(drill.start.time)} ${clockTime(drill.start.time)}`]);
    fill(
      chooser,
      field(t("訓練", "Drill"), select(options, drills[0], (drill) => show(drill).catch(complain))),
      h("button.primary", { type: "button", onclick: () => print() }, t("印刷", "Print")),
    );
    return show(drills[0]);
  }

  let drilling = null;
  function update({ status }) {
    // The history is written a moment after the event.
    if (drilling !== (drilling = status?.situation.drill)) setTimeout(() => element.hidden || open().catch(complain), 1500);
    const name = status && (status.name || status.regions.join(", "));
    if (name && name !== siteName.textContent) fill(siteName, name);
  }
  const element = h(".tab", chooser, record);
  return { element, open: () => open().catch(complain), update };
}
