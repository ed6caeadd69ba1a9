// The status tab: buttons, faults, cautions, sources, outputs and the other boxes.

import { acceptSoundCard, clearTsunami, reset, selfTest, silence, silenceEverywhere, startDrill, stopDrill, stopDrillEverywhere } from "./actions.js";
import { h, icon, redraw } from "./dom.js";
import { badge, card, empty, heard, row } from "./fields.js";
import { dayAndTime, language, say, t } from "./language.js";
import { plannedRow } from "./planned.js";
import { siteCard } from "./site.js";

const MODES = {
  follow: t("警報の間", "While the alert lasts"),
  pulse: t("パルス", "Pulse"),
  latch: t("復帰まで保持", "Latches until reset"),
  siren: t("サイレン", "Siren"),
  fault: t("故障時", "On a fault"),
  pa: t("放送の起動", "Starts the PA"),
};

const rows = (items, draw, none) => (items.length ? h("ul.rows", items.map(draw)) : empty(none));
const signed = (seconds) => (seconds < 0 ? "" : "+") + seconds.toFixed(1);

function sourceRow({ name, up, cause, last_heard, delay, clock_error, reports, first }) {
  const details = [
    !up && say(cause),
    heard(last_heard),
    delay !== null && t(`遅れ ${delay.toFixed(1)}秒`, `delay ${delay.toFixed(1)} s`),
    clock_error !== null && t(`時計の差 ${signed(clock_error)}秒`, `clock ${signed(clock_error)} s`),
    reports > 0 && t(`${reports}報（最速 ${first}）`, `reports: ${reports} (${first} first)`),
  ];
  return row(name, details, up ? badge("good", "well", t("受信中", "Up")) : badge("bad", "down", t("不通", "Down")));
}

function relayRow({ name, mode, on, reason }) {
  const label = t(`${name} を復帰`, `Reset ${name}`);
  return row(
    name,
    [MODES[mode], on && say(reason)],
    on && mode === "latch" && h("button.small", { type: "button", "aria-label": label, onclick: () => reset(name) }, t("復帰", "Reset")),
    on ? badge("alarm", "bell", t("作動中", "On")) : badge("plain", "off", t("待機", "Off")),
  );
}

const datedRow = (words, since, state) => row(words, [t(`${dayAndTime(since)} から`, `Since ${dayAndTime(since)}`)], state);
const faultRow = ({ text, since }) => datedRow(say(text), since, badge("bad", "fault", t("故障", "Fault")));
// It starts with an output's name, which `say` would capitalise.
const cautionRow = ({ text, since }) => datedRow(text[language], since, badge("limited", "limited", t("制限あり", "Caution")));

function facts({ version, started, simulated, sound }) {
  return [
    t("起動 ", "Started ") + dayAndTime(started),
    sound?.card && t("サウンドカード ", "Sound card ") + sound.card,
    sound?.last_check && say(sound.last_check),
    simulated && t("模擬動作（ピンは動きません）", "Simulation: no pin moves"),
    `Hansho ${version}`,
  ].filter(Boolean).join(" · ");
}

export function statusTab() {
  let latest = null;
  const action = (symbol, title, detail, onclick) => h("button.action", { type: "button", onclick }, icon(symbol), h("b", title), h("span", detail));
  const stop = action("off", t("訓練を終了", "Stop the drill"), t("予約は残ります", "Planned drills are kept"), stopDrill);
  const stopAll = action("off", t("全端末の訓練を終了", "End the drill everywhere"), t("参加したすべての端末で", "On each box that joined"), stopDrillEverywhere);
  const silenceAll = action("mute", t("一斉消音", "Silence everywhere"), t("許可している端末でも止めます", "Also on the boxes that allow it"), silenceEverywhere);
  const clear = action("wave", t("津波を手動解除", "Clear tsunami"), t("解除が届かないときに", "If the lifting never came"), clearTsunami);
  const accept = action("well", t("サウンドカードを承認", "Accept sound card"), t("意図して替えたときに", "If it was changed on purpose"), () => acceptSoundCard(latest.sound.card));
  const actions = h(
    ".actions",
    action("mute", t("消音", "Silence"), t("音声とサイレンを止めます", "Stops speech and sirens"), silence),
    action("reset", t("復帰", "Reset"), t("危険が去ったら保持を解きます", "Releases latches once the danger is over"), () => reset()),
    action("flag", t("訓練", "Drill"), t("今すぐ、または予約して", "Now, or at a set time"), () => startDrill(latest)),
    action("well", t("自己診断", "Self-test"), t("ランプと音を確かめます", "Checks lamps and sound"), () => selfTest(latest?.sound)),
    silenceAll,
    stop,
    stopAll,
    clear,
    accept,
  );
  const [faults, cautions, sources, relays, peers, about] = [h(".whole"), h(".whole"), h("div"), h("div"), h(".whole"), h("p.hint.whole")];
  const planned = h(".whole");
  const element = h("fieldset.tab.status", actions, h(".columns", faults, cautions, planned, sources, relays, peers, about));

  function update({ lost, status }) {
    latest = status;
    element.disabled = Boolean(lost);
    stop.hidden = !status?.situation.drill;
    stopAll.hidden = !status?.peers.some(({ online, drill }) => online && drill);
    silenceAll.hidden = !status?.peers.some(({ remote_silence }) => remote_silence);
    clear.hidden = !status?.situation.tsunami || status.situation.drill;
    accept.hidden = !(status?.sound?.card && status.faults.some(({ key }) => key === "voice-card"));
    if (!status) return;
    // Nothing green may outlive the connection that vouched for it.
    const known = (items, draw, none) => (lost ? empty(t("本体と通信できないため不明です", "Unknown while the box is out of reach")) : rows(items, draw, none));
    const section = (place, title, items, draw, none) =>
      redraw(place, [Boolean(lost), items], () => (none || items.length > 0) && card(title, known(items, draw, none)));
    section(faults, t("故障", "Faults"), status.faults, faultRow);
    section(cautions, t("制限", "Cautions"), status.cautions, cautionRow);
    section(planned, t("予約した訓練", "Planned drills"), status.planned_drills, plannedRow);
    section(sources, t("受信元", "Sources"), status.sources, sourceRow, t("受信元が設定されていません", "No source is configured"));
    section(relays, t("出力", "Outputs"), status.relays, relayRow, t("リレーは設定されていません", "No relay is configured"));
    if (lost) section(peers, t("ほかの端末", "Other boxes"), status.peers);
    // A living box's time changes at each beat, and is not shown.
    else redraw(peers, status.peers.map((peer) => (peer.online ? { ...peer, last_heard: null } : peer)), siteCard);
    redraw(about, facts(status), (words) => words);
  }
  return { element, update };
}
