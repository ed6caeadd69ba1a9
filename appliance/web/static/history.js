// The history tab: what was heard and done, newest first, each with its reason.

import { dialog, reasonOf, reporting } from "./dialogs.js";
import { fill, h, redraw } from "./dom.js";
import { empty, field, select } from "./fields.js";
import { clockTime, longDate, t } from "./language.js";
import { drawMap } from "./map.js";
import { describe, eventOf, KINDS, mapsOf, MOST_ENTRIES, readHistory, timeline } from "./timeline.js";

const PAGE = 100;
const REFRESH_MS = 5000;
const DAY = 86_400_000;
const FILTERS = [
  [{}, t("すべて", "Everything")],
  [{ rang: true }, t("発報した情報", "Reports that rang")],
  [{ kinds: ["eew", "quake"] }, t("地震", "Earthquakes")],
  [{ kinds: ["tsunami"] }, t("津波", "Tsunami")],
  [{ kinds: ["output", "voice"] }, t("出力と音声", "Outputs and voice")],
  [{ kinds: ["operator", "drill"] }, t("操作と訓練", "Operators and drills")],
  [{ kinds: ["fault", "caution", "system", "unreadable"] }, t("故障・制限・システム", "Faults, cautions and system")],
];

function showTimeline(entry) {
  return reporting(async () => {
    const title = t(`経過（${longDate(entry.time)}）`, `Timeline, ${longDate(entry.time)}`);
    const entries = await eventOf(entry);
    const maps = h(".maps");
    // Reading an event's telegrams again can take a Pi some seconds, so the timeline does not wait.
    mapsOf(entry, entries)
      .then((found) => Promise.all(found.map((map) => drawMap(map))))
      .catch((error) => h("p.complaint", reasonOf(error)))
      .then((drawn) => fill(maps, drawn));
    await dialog({ title, body: [maps, timeline(entries)], wide: true });
  });
}

function entryRow(entry) {
  const isEvent = entry.event || entry.rang || entry.kind === "tsunami";
  return h(
    "li",
    h("time", clockTime(entry.time)),
    h("span.kind", KINDS[entry.kind] ?? entry.kind),
    describe(entry),
    isEvent && h("button.small", { type: "button", onclick: () => showTimeline(entry) }, t("経過", "Timeline")),
  );
}

function byDay(entries) {
  const days = new Map();
  for (const entry of [...entries].reverse()) {
    const day = longDate(entry.time);
    if (!days.has(day)) days.set(day, []);
    days.get(day).push(entry);
  }
  return [...days].map(([day, some]) => h("section.card", h("h2", day), h("ol.entries", some.map(entryRow))));
}

export function historyTab() {
  let filter = FILTERS[0][0];
  let limit = PAGE;
  let newestRequest = 0;
  const list = h(".stack");
  const day = h("input", { type: "date", onchange: () => load(PAGE) });
  const more = h("button", { type: "button", hidden: true, onclick: () => load(Math.min(limit * 2, MOST_ENTRIES)) }, t("さらに表示", "Show more"));
  const capped = h("p.hint", { hidden: true }, t("これより前は、日付を選んで表示してください。", "Choose a date to see earlier entries."));
  const kinds = select(FILTERS, filter, (chosen) => {
    filter = chosen;
    load(PAGE);
  });
  const element = h(".tab", h(".fields.filters", field(t("種類", "Show"), kinds), field(t("この日まで", "Up to"), day)), list, more, capped);

  async function load(count = limit) {
    limit = count;
    const request = ++newestRequest;
    const until = day.value && Date.parse(`${day.value}T00:00:00+09:00`) + DAY;
    const found = await readHistory({ ...filter, until, limit }).catch(reasonOf);
    if (request !== newestRequest) return;
    const failed = typeof found === "string";
    redraw(list, found, () => (failed ? h("p.complaint", found) : found.length ? byDay(found) : empty(t("該当する履歴はありません", "Nothing has been recorded"))));
    const full = !failed && found.length === limit;
    more.hidden = !full || limit === MOST_ENTRIES;
    capped.hidden = !full || limit < MOST_ENTRIES;
  }

  setInterval(() => element.hidden || document.hidden || limit > PAGE || load(), REFRESH_MS);
  return { element, open: load };
}
