// The wall display. Its words come from wall.py; each is shown in both languages, the chosen one larger.

import { alertStage, showCountdown, showMap, strip } from "./alert.js";
import { fill, h, icon, redraw } from "./dom.js";
import { fit } from "./fit.js";
import { both, clockTime, dayAndTime, language, languageSwitch, longDate, t, text } from "./language.js";
import { follow, HEALTH, LOST } from "./live.js";
import { sound, soundIsWanted, switchSound } from "./sound.js";

const MOST_LISTED = 3;
const TOOLS_MS = 4000;

const above = h("header");
const stage = h("main");
const below = h("footer");
const spoken = h(".unseen", { role: "alert" });
const clock = h("time.clock");
const date = h("p.date");

function shortList(spec, lines) {
  const more = lines.length - MOST_LISTED;
  return lines.length > 0 && h(spec, lines.slice(0, MOST_LISTED).map((line) => h("li", line)), more > 0 && h("li", t(`ほか${more}件`, `and ${more} more`)));
}

function idleStage({ name, health, faults, cautions, regions, coasts }) {
  const area = (label, names) => names && h("li", h("span", label), names);
  return h(
    `section.scene.idle.${health}`,
    h("p.site", h("img", { src: "/page/icon.svg", alt: "" }), name || t("半鐘", "Hansho")),
    h(
      ".centre",
      h(".now", date, clock),
      h("h1.health", icon(HEALTH[health].icon), both("span", HEALTH[health].words)),
      shortList("ul.faults", faults),
      shortList("ul.cautions", cautions),
    ),
    h("ul.areas", area(t("緊急地震速報", "Earthquake"), regions), area(t("津波", "Tsunami"), coasts)),
  );
}

function noticeStage({ kind, symbol, title, advice, detail }) {
  return h(`section.scene.notice.${kind}`, icon(symbol), both("h1", title), advice && both("p.advice", advice), detail && h("p.detail", detail));
}

const lastContact = (status) => t(`最後の通信 ${dayAndTime(status.time)}`, `Last contact ${dayAndTime(status.time)}`);

function chooseStage({ lost, status, screen }) {
  if (screen?.foremost.length) return [alertStage, { messages: screen.foremost, hasMap: screen.has_map, drill: status.situation.drill }];
  if (lost === "connecting") return [noticeStage, { kind: "connecting", symbol: "off", title: LOST[lost] }];
  if (lost) {
    const advice = text("この画面には警報が出ません。テレビやラジオで確認してください", "This screen cannot warn you. Use the TV or radio");
    return [noticeStage, { kind: "lost", symbol: "down", title: LOST[lost], advice, detail: status && lastContact(status) }];
  }
  if (status.situation.drill) return [noticeStage, { kind: "drilling", symbol: "flag", title: text("ただいま訓練中", "Drill in progress") }];
  const faults = status.faults.map((fault) => fault.text[language]);
  const cautions = status.cautions.map((caution) => t("制限あり: ", "Caution: ") + caution.text[language]);
  const { health, regions, coasts } = screen;
  return [idleStage, { name: status.name, health, faults, cautions, regions: regions[language], coasts: coasts[language] }];
}

const drillBand = () => h("p.band.drill", h("b", "訓練"), h("span", t("これは訓練です", "This is only a drill")), h("b", { lang: "en" }, "DRILL"));

function staleBand({ lost, since }) {
  const warning = t("以下は最後に受け取った情報です", "Below is the last known alert, and may be out of date");
  return h("p.band.stale", icon("down"), h("span", h("b", LOST[lost][language]), h("small", `${warning} · ${since}`)));
}

const muteBand = (trouble) => h("p.band.stale.mute", { role: "status" }, icon("mute"), both("span", trouble));

function remarks({ lost, status, screen }, trouble) {
  if (lost) return [];
  const alert = screen.foremost.length > 0;
  const latched = status.relays.filter((relay) => relay.on && relay.mode === "latch").map((relay) => relay.name);
  return [
    (alert || status.situation.drill) && !HEALTH[screen.health].mild && ["fault", HEALTH[screen.health].words[language]],
    alert && status.situation.silenced && ["mute", t("消音中", "Silenced")],
    alert && trouble && ["mute", trouble[language]],
    !alert && soundIsWanted() && !trouble && ["bell", t("この画面からも放送します", "This screen also speaks")],
    !alert && latched.length > 0 && ["reset", t(`復帰待ち: ${latched.join("、")}`, `Waiting for a reset: ${latched.join(", ")}`)],
    !alert && status.next_drill && ["flag", t("次の訓練 ", "Next drill ") + dayAndTime(status.next_drill)],
    status.self_test && ["well", t("自己診断中", "Self-test running")],
    status.simulated && ["off", t("模擬動作（ピンは動きません）", "Simulation: no pin moves")],
  ].filter(Boolean);
}

let firstVersion = null;

function show(state) {
  // First, since drawing takes longer.
  const trouble = sound(state);
  const { lost, status, screen, map, now } = state;
  const { foremost = [], behind = [], notices = [] } = screen ?? {};
  const [main] = foremost;
  const drill = Boolean(status?.situation.drill && (main || !lost));
  const [draw, data] = chooseStage(state);
  const stale = lost && main ? { lost, since: lastContact(status) } : null;

  const changed = [
    redraw(above, [stale, drill], () => [stale && staleBand(stale), drill && drillBand()]),
    redraw(stage, data, draw),
    redraw(below, [remarks(state, trouble), behind, notices, drill, trouble, !main], ([said]) => [
      behind.map((message) => strip(message, drill)),
      h(".notices", notices.map((message) => strip(message, false))),
      drill && drillBand(),
      trouble && !main && muteBand(trouble),
      said.length > 0 && h("ul.remarks", said.map(([symbol, words]) => h("li", icon(symbol), words))),
    ]),
    showCountdown(!lost && main?.count_to, now),
  ];
  if (!lost) {
    redraw(date, longDate(now), (day) => day);
    redraw(clock, clockTime(now), (time) => [time.slice(0, 5), h("small", time.slice(6))]);
  }
  document.body.classList.toggle("pulsing", Boolean(main?.urgent && !lost && !drill));
  document.body.classList.toggle("in-drill", drill);
  if (changed.includes(true)) {
    fit(stage);
    const titles = [...stage.querySelectorAll("h1 .first")].map((title) => title.textContent);
    const headline = [stale && LOST[lost][language], ...titles].filter(Boolean).join(" · ");
    document.title = `${headline} · Hansho`;
    redraw(spoken, [headline, ...foremost.flatMap(({ action, own }) => [action[language], own])].join(" "), (words) => words);
  }
  showMap(map);
  // Nobody reloads a wall, so it fetches its own new pages after an upgrade, at a quiet moment.
  firstVersion ??= status?.version;
  if (!lost && !main && status.version !== firstVersion) {
    firstVersion = status.version;
    location.reload();
  }
}

function tools() {
  const page = document.documentElement;
  const onclick = () => (document.fullscreenElement ? document.exitFullscreen() : page.requestFullscreen());
  let timer;
  for (const name of ["pointermove", "pointerdown"]) {
    addEventListener(name, () => {
      page.classList.add("pointing");
      clearTimeout(timer);
      timer = setTimeout(() => page.classList.remove("pointing"), TOOLS_MS);
    });
  }
  const soundLabel = () => (soundIsWanted() ? t("この画面の音を切る", "Turn this screen's sound off") : t("この画面で音を出す", "Play sound on this screen"));
  const onSound = ({ target }) => {
    switchSound();
    fill(target, soundLabel());
  };
  return h(
    "nav",
    h("a", { href: "/operator" }, t("管理画面", "Operator view")),
    document.fullscreenEnabled && h("button", { type: "button", onclick }, t("全画面", "Full screen")),
    h("button", { type: "button", onclick: onSound }, soundLabel()),
    languageSwitch(),
  );
}

// Browsers grant this only on loopback or TLS, and take it back whenever the tab is hidden.
const stayAwake = () => navigator.wakeLock?.request().catch(() => {});

fill(document.body, above, stage, below, tools(), spoken);
follow(show);
new ResizeObserver(() => fit(stage)).observe(stage);
stayAwake();
document.addEventListener("visibilitychange", stayAwake);
