// The settings as a form. Controls write straight into `settings`, and each can say what it has changed.

import { conditions } from "./conditions.js";
import { fill, h } from "./dom.js";
import { card, checkbox, empty, field, GRADES, intensities, SCENARIOS, select } from "./fields.js";
import { t } from "./language.js";
import { picker, placeName } from "./picker.js";

const NONE = t("なし", "None");
const listed = (names) => names.join(t("、", ", ")) || NONE;
const SPOKEN = { ja: t("日本語", "Japanese"), "easy-ja": t("やさしい日本語", "Easy Japanese"), en: t("英語", "English") };
const SHOWN = {
  "zh-hans": t("中国語（簡体字）", "Chinese (simplified)"),
  "zh-hant": t("中国語（繁体字）", "Chinese (traditional)"),
  ko: t("韓国語", "Korean"),
  vi: t("ベトナム語", "Vietnamese"),
  pt: t("ポルトガル語", "Portuguese"),
};
const LONGEST_INSTRUCTION = 80;

// The controls of one card, all of which report their changes under its title.
class Section {
  constructor(title, watched) {
    Object.assign(this, { title, watched });
  }

  watch(label, inWords) {
    this.watched.push({ label: `${this.title} › ${label}`, before: inWords(), inWords });
  }

  choice(label, table, key, options) {
    this.watch(label, () => options.find(([value]) => value === table[key])?.[1] ?? table[key]);
    return field(label, select(options, table[key], (value) => (table[key] = value)));
  }

  flag(label, table, key) {
    this.watch(label, () => (table[key] ? t("はい", "Yes") : t("いいえ", "No")));
    return checkbox(label, table[key], (on) => (table[key] = on));
  }

  // Empty is null.
  words(label, table, key, maxlength) {
    this.watch(label, () => table[key] ?? NONE);
    return field(label, h("input", { value: table[key], maxlength, oninput: (event) => (table[key] = event.target.value.trim() || null) }));
  }

  languages(label, table, names) {
    this.watch(label, () => listed(table.languages.map((code) => names[code])));
    const toggle = (code) => (on) => (table.languages = [...table.languages.filter((other) => other !== code), ...(on ? [code] : [])]);
    return h("fieldset", h("legend", label), h(".checks", Object.entries(names).map(([code, words]) => checkbox(words, table.languages.includes(code), toggle(code)))));
  }
}

function siteCard(section, site, tables, onchange) {
  const nameLabel = t("施設の名前", "Name of the site");
  section.watch(nameLabel, () => site.name || NONE);
  const places = (key, title, hint, groups) => {
    const names = new Map(groups.flatMap((group) => group.places.map((place) => [place.name, placeName(place)])));
    section.watch(title, () => listed(site[key].map((name) => names.get(name) ?? name)));
    return picker({ title, hint, groups, chosen: site[key], onchange });
  };
  const byPrefecture = (key) => tables.prefectures.map((each) => ({ prefecture: each.prefecture, places: each[key] }));
  return card(
    section.title,
    field(nameLabel, h("input", { value: site.name, maxlength: 100, oninput: (event) => (site.name = event.target.value) })),
    places("regions", t("緊急地震速報の地域", "Earthquake regions"), t("施設がある地域です。境界に近ければ隣の地域も選べます。", "Where the site is. Near a border, add the neighbouring region too."), byPrefecture("regions")),
    places("coasts", t("津波予報区", "Tsunami coasts"), t("海や河口に近い施設では、必ず選んでください。", "Choose one near the sea or a river mouth."), byPrefecture("coasts")),
    h("details", { open: site.volcanoes.length > 0 }, h("summary", t("火山", "Volcanoes")), places("volcanoes", t("対象の火山", "Volcanoes to follow"), t("噴火警戒レベルを知らせる火山です。", "Their alert levels can set outputs off."), [{ places: tables.volcanoes }])),
  );
}

function volumeField(section, voice) {
  const label = t("音量", "Volume");
  const shown = h("span", { "aria-hidden": "true" }, `${voice.volume}%`);
  section.watch(label, () => `${voice.volume}%`);
  function oninput(event) {
    voice.volume = event.target.valueAsNumber;
    fill(shown, `${voice.volume}%`);
  }
  return field(label, h("span.slider", h("input", { type: "range", min: 1, max: 100, value: voice.volume, oninput }), shown));
}

function quietFields(section, voice) {
  const label = t("静かにする時間帯（警報は鳴ります）", "Quiet hours (warnings still sound)");
  section.watch(label, () => voice.quiet_hours ?? NONE);
  const ends = [0, 1].map((at) => h("input", { type: "time", value: voice.quiet_hours?.split("-")[at], oninput }));
  function oninput() {
    const any = ends.some((end) => end.value);
    for (const end of ends) end.required = any;
    voice.quiet_hours = any ? ends.map((end) => end.value).join("-") : null;
  }
  return h("fieldset", h("legend", label), h(".fields", field(t("開始", "From"), ends[0]), field(t("終了", "To"), ends[1])));
}

function voiceCard(section, voice) {
  if (!voice) return card(section.title, empty(t("音声は使っていません。使うには、「機器」で追加します。", "This box has no voice. Add one under Equipment.")));
  return card(section.title, conditions(section, voice.when), volumeField(section, voice), section.languages(t("言語（選んだ順に放送）", "Languages, spoken in the order chosen"), voice, SPOKEN), section.flag(t("予想震度も読み上げる", "Say the expected intensity"), voice, "say_intensity"), quietFields(section, voice));
}

function displayCard(section, display) {
  return card(
    section.title,
    conditions(section, display.when),
    h("p.hint", t("音声やリレーが作動するときは、いつも表示されます。", "Whatever moves the voice or a relay is always shown too.")),
    section.languages(t("表示画面に加える言語", "More languages on the wall"), display, SHOWN),
    h("p.hint", t("訳文は母語話者の確認を受けていません。", "No native speaker has checked these lines.")),
  );
}

function instructionCard(section, instruction) {
  return card(
    section.title,
    h("p.hint", t("標準の案内のあとに表示します。短いほど大きく表示されます。録音は「機器」で付けられます。", "Shown after the standard instruction. The shorter it is, the larger it is set. A recording is added under Equipment.")),
    section.words(t("緊急地震速報のとき", "With an earthquake alert"), instruction, "earthquake", LONGEST_INSTRUCTION),
    section.words(t("津波警報・大津波警報のとき", "With a tsunami warning"), instruction, "tsunami", LONGEST_INSTRUCTION),
  );
}

const relayCard = (section, relay) => card(section.title, conditions(section, relay.when), section.flag(t("訓練でも作動させる", "Move in drills too"), relay, "drills"));

function drillCard(section, drill) {
  return card(
    section.title,
    h("p.hint", t("本体の訓練ボタンで始まる内容です。", "What the box's Test button starts.")),
    h(".fields", section.choice(t("想定", "Scenario"), drill, "scenario", SCENARIOS), section.choice(t("震度", "Intensity"), drill, "intensity", intensities("4")), section.choice(t("津波", "Tsunami"), drill, "grade", GRADES)),
    section.flag(t("気象庁の訓練に参加する", "Take part in JMA's drills"), drill, "jma"),
    section.flag(t("ほかの端末からの一斉訓練に参加する", "Take part in drills started by another box"), drill, "remote"),
  );
}

export function settingsForm(settings, tables, onchange) {
  const watched = [];
  const section = (title) => new Section(title, watched);
  const cards = [
    siteCard(section(t("場所", "Place")), settings.site, tables, onchange),
    voiceCard(section(t("音声", "Voice")), settings.voice),
    displayCard(section(t("画面とパネル", "Screens and panels")), settings.display),
    instructionCard(section(t("施設独自の案内", "The site's own instruction")), settings.instruction),
    Object.entries(settings.relays).map(([name, relay]) => relayCard(section(t(`リレー「${name}」`, `Relay “${name}”`)), relay)),
    drillCard(section(t("訓練", "Drills")), settings.drill),
  ];
  const changes = () => watched.map(({ label, before, inWords }) => ({ label, before, after: inWords() })).filter(({ before, after }) => before !== after);
  return { cards, changes };
}

// The mistakes that this form makes easy, in its own words. The box checks everything again.
export function mistakeIn({ site, voice, relays }) {
  if (!(site.regions.length || site.coasts.length || site.volcanoes.length)) return t("地域を一つ以上選んでください", "Choose at least one region");
  if (voice && !voice.languages.length) return t("音声の言語を一つ以上選んでください", "Choose at least one language for the voice");
  const [idle] = Object.entries(relays).find(([, relay]) => !Object.values(relay.when).some(Boolean)) ?? [];
  return idle && t(`リレー「${idle}」の条件を一つ以上選んでください`, `Choose at least one condition for relay “${idle}”`);
}
