// The operator view: a banner that is always in sight, over one of the tabs.

import { lockButton } from "./api.js";
import { backupTab } from "./backup.js";
import { notes } from "./dialogs.js";
import { fill, h, icon, painted, redraw } from "./dom.js";
import { drillsTab } from "./drills.js";
import { equipmentTab } from "./equipment.js";
import { historyTab } from "./history.js";
import { clockTime, dayAndTime, languageSwitch, say, t } from "./language.js";
import { follow, HEALTH, LOST } from "./live.js";
import { settingsTab } from "./settings.js";
import { statusTab } from "./status.js";

// Each has an `element`, and may have `open()` for when it is chosen and `update(state)` for each status.
const tabs = [
  { id: "status", title: t("状態", "Status"), ...statusTab() },
  { id: "history", title: t("履歴", "History"), ...historyTab() },
  { id: "drills", title: t("訓練記録", "Drill records"), ...drillsTab() },
  { id: "settings", title: t("設定", "Settings"), ...settingsTab() },
  { id: "equipment", title: t("機器", "Equipment"), ...equipmentTab() },
  { id: "backup", title: t("バックアップ", "Backup"), ...backupTab() },
];
const links = tabs.map((tab) => h("a", { href: `#${tab.id}` }, tab.title));
const siteName = h("h1");
const banner = h(".banners", { role: "alert" });
const clock = h("time");

function openTab() {
  const chosen = tabs.find((tab) => `#${tab.id}` === location.hash) ?? tabs[0];
  tabs.forEach((tab, number) => {
    tab.element.hidden = tab !== chosen;
    links[number].ariaCurrent = tab === chosen ? "page" : null;
  });
  chosen.open?.();
}

const line = (kind, symbol, title, detail) => h(`.banner.${kind}`, icon(symbol), h("p", h("b", title), h("span", detail)));

function messageLine({ title, figure, action, own, details, colour }, prefix) {
  const size = figure && [figure.caption, figure.value].map(say).join(" ");
  const detail = [say(action).replace("\n", " "), own, size, ...details.map(say)].filter(Boolean).join(" · ");
  return painted(line("alert", "bell", prefix + say(title), detail), colour);
}

function banners({ lost, since, screen, drill, silenced, faults }) {
  const stale = lost ? t("【最後の情報】", "Last known: ") : "";
  const lines = [];
  if (lost) {
    const detail = since && t(`以下は ${since} 時点の情報で、現在の状態ではありません`, `What is below dates from ${since}, and is not the present state`);
    lines.push(line(lost === "connecting" ? "quiet" : "lost", "down", say(LOST[lost]), detail));
  }
  if (!screen) return lines;
  if (drill) lines.push(line("drill", "flag", stale + t("訓練中", "Drill in progress"), t("これは訓練です", "This is only a drill")));
  const alerts = [...screen.foremost, ...screen.behind];
  lines.push(alerts.map((message) => messageLine(message, stale + (drill ? t("【訓練】", "DRILL: ") : ""))));
  if (silenced && !lost) lines.push(line("quiet", "mute", t("消音中", "Silenced"), t("警報が強まると再び鳴ります", "It sounds again if the alert rises")));
  if (!lost && (!HEALTH[screen.health].mild || !(drill || alerts.length))) {
    const covered = [say(screen.regions), say(screen.coasts) && t("津波: ", "Tsunami: ") + say(screen.coasts)].filter(Boolean).join(" · ");
    const detail = faults ? t(`故障 ${faults}件`, `Faults: ${faults}`) : covered;
    lines.push(line(screen.health, HEALTH[screen.health].icon, say(HEALTH[screen.health].words), detail));
  }
  return [lines, screen.notices.map((message) => messageLine(message, stale))];
}

function show(state) {
  const { lost, status, screen, now } = state;
  const { drill, silenced } = status?.situation ?? {};
  const since = lost && status && dayAndTime(status.time);
  if (redraw(banner, { lost, since, screen, drill, silenced, faults: status?.faults.length }, banners)) {
    document.title = `${banner.querySelector("b").textContent} · Hansho`;
  }
  redraw(siteName, status?.name || t("半鐘", "Hansho"), (name) => name);
  redraw(clock, lost ? "" : `${clockTime(now)} JST`, (time) => time);
  for (const tab of tabs) tab.update?.(state);
}

fill(
  document.body,
  h(
    "header",
    h(".brand", h("img", { src: "/page/icon.svg", alt: "" }), siteName),
    h(".tools", clock, lockButton, h("a", { href: "/sheet" }, t("掲示用紙", "Sheet")), h("a", { href: "/" }, t("表示画面", "Wall display")), languageSwitch()),
    h("nav", links),
  ),
  h("main", banner, tabs.map((tab) => tab.element)),
  notes,
);
addEventListener("hashchange", openTab);
openTab();
follow(show);
