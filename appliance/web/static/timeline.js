// One event from its first report to its last effect, in order, with the seconds between.

import { get } from "./api.js";
import { h } from "./dom.js";
import { clockTime, say, t } from "./language.js";

export const MOST_ENTRIES = 1000;
const MINUTE = 60_000;
// Outputs let go a minute or so after the last report, and an operator takes a little longer.
const AFTERMATH = 10 * MINUTE;
// Tsunami bulletins carry no event ID here, so those that follow one another this closely are one event.
const TSUNAMI_GAP = 12 * 60 * MINUTE;
const EFFECTS = ["output", "voice", "drill", "operator", "fault", "caution"];

export const KINDS = {
  eew: t("緊急地震速報", "EEW"),
  tsunami: t("津波", "Tsunami"),
  quake: t("地震情報", "Quake"),
  realtime: t("リアルタイム震度", "Real-time intensity"),
  volcano: t("火山", "Volcano"),
  advisory: t("臨時情報", "Advisory"),
  notice: t("お知らせ", "Notice"),
  part: t("電文の一部", "Part"),
  unreadable: t("不明な電文", "Unreadable"),
  output: t("出力", "Output"),
  voice: t("音声", "Voice"),
  drill: t("訓練", "Drill"),
  operator: t("操作", "Operator"),
  fault: t("故障", "Fault"),
  caution: t("制限", "Caution"),
  system: t("システム", "System"),
};

export const moment = (entry) => Date.parse(entry.time);

function query({ since, until, kinds = [], limit = MOST_ENTRIES, ...rest }) {
  const bounds = Object.entries({ since, until }).filter(([, time]) => time);
  return [...bounds.map(([name, time]) => [name, new Date(time).toISOString()]), ...kinds.map((kind) => ["kind", kind]), ...Object.entries({ limit, ...rest })];
}

export const readHistory = async (filter) => (await get("/api/history", query(filter))).entries;

// `entries` are those of `entry`'s event.
export async function mapsOf({ event, kind, drill }, entries) {
  const reports = entries.filter((other) => other.kind === kind);
  const filter = event ? { event } : { kinds: [kind], since: moment(reports[0]), until: moment(reports.at(-1)) + 1 };
  return (await get("/page/maps", query({ ...filter, drill }))).maps;
}

async function reportsOf(entry) {
  if (entry.event) return readHistory({ event: entry.event });
  if (entry.kind !== "tsunami") return [entry];
  const near = await readHistory({ kinds: ["tsunami"], since: moment(entry) - 6 * TSUNAMI_GAP, until: moment(entry) + 6 * TSUNAMI_GAP });
  let run = [];
  for (const report of near.filter((other) => other.drill === entry.drill)) {
    if (run.length && moment(report) - moment(run.at(-1)) > TSUNAMI_GAP) {
      if (moment(run.at(-1)) >= moment(entry)) break;
      run = [];
    }
    run.push(report);
  }
  return run;
}

export async function eventOf(entry) {
  const reports = await reportsOf(entry);
  if (!reports.some((report) => report.rang)) return reports;
  const effects = await readHistory({ kinds: EFFECTS, since: moment(reports[0]), until: moment(reports.at(-1)) + AFTERMATH });
  return [...reports, ...effects].sort((a, b) => moment(a) - moment(b));
}

export function describe(entry) {
  const { summary, reason, source, delay, rang, drill, kind } = entry;
  const origin = source !== "drill" && [source, delay !== null && t(`遅れ ${delay.toFixed(1)}秒`, `delay ${delay.toFixed(1)} s`)].filter(Boolean).join(" · ");
  return h(
    ".what",
    h("p", drill && kind !== "drill" && h("span.badge.drill", t("訓練", "Drill")), rang && h("span.badge.alarm", t("発報", "Rang")), h("b", kind === "output" ? summary[t("ja", "en")] : say(summary))),
    h("p.why", [say(reason), origin].filter(Boolean).join(" · ")),
  );
}

export function elapsed(milliseconds) {
  const seconds = milliseconds / 1000;
  if (seconds < 60) return seconds.toFixed(1) + t("秒", " s");
  const [minutes, rest] = [Math.floor(seconds / 60), Math.floor(seconds % 60)];
  if (minutes < 60) return t(`${minutes}分${rest}秒`, `${minutes} min ${rest} s`);
  return t(`${Math.floor(minutes / 60)}時間${minutes % 60}分`, `${Math.floor(minutes / 60)} h ${minutes % 60} min`);
}

export function timeline(entries) {
  const step = (entry) =>
    h(
      entry.rang || (entry.kind === "output" && entry.on) ? "li.rang" : "li",
      h("p.when", h("b", `+${elapsed(moment(entry) - moment(entries[0]))}`), h("time", clockTime(entry.time))),
      describe(entry),
    );
  return h("ol.timeline", entries.map(step));
}
