// What the set-up asks, in order. Each step writes its answers into `draft`.

import { reasonOf, warnOfRelay } from "./dialogs.js";
import { fill, h } from "./dom.js";
import { CHECK_MS, feedFindings } from "./feed-check.js";
import { cautionList, checkbox, field } from "./fields.js";
import { itemForm } from "./item-form.js";
import { say, t, text } from "./language.js";
import { drawMap } from "./map.js";
import { newPassword } from "./presence.js";
import { restoreControl, UPLOAD_MS } from "./restore.js";
import { placeFinder } from "./where.js";

const refusal = (ja, en) => Object.assign(new Error(en), { text: text(ja, en) });
const button = (words, onclick, label) => h("button", { type: "button", onclick, "aria-label": label }, words);
const option = (title, about, onclick) => h("button.action", { type: "button", onclick }, h("b", title), about && h("span", about));

function fromBackup({ call, restored }) {
  const { input, element } = newPassword();
  // It is no part of the step's own form.
  input.required = false;
  const control = restoreControl({
    async preview(file) {
      await call("password", { password: input.value });
      return call("restore-preview", file, UPLOAD_MS);
    },
    restore: (file) => call("restore", file, UPLOAD_MS),
    done: () => restored(control.lastChild),
  });
  const hint = t("先にパスワードを決めてください。バックアップにパスワードが入っていれば、そちらが使われます。", "Choose a password first. If the backup holds one, that is used instead.");
  return h("details", h("summary", t("前の本体のバックアップがあるとき", "If you have a backup of an earlier box")), h(".stack", h("p.hint", hint), element, control));
}

function place({ draft, rename, ...setup }) {
  const right = t("地図の場所で合っている", "The map is right");
  const chosen = h(".stack");
  const map = h(".site-map");
  const inland = h("div", { role: "status" });

  function redraw() {
    const coasts = draft.coasts.length ? [{ label: text("津波予報区", "Tsunami coast"), colour: "#38B6FF", codes: draft.coasts }] : [];
    const shown = { caption: draft.place.understood, regions: [], coasts, epicentres: [], site_regions: draft.regions, site_coasts: draft.coasts };
    drawMap(shown).then((picture) => fill(map, picture), () => {});
    const warning = text("このままでは、津波では鳴りません。海や河口に近い施設は、沿岸を選んでください。", "As it stands, no tsunami will ring. Near the sea or a river mouth, choose a coast.");
    fill(inland, !draft.coasts.length && cautionList([warning]));
  }

  function confirm() {
    const { regions, coasts, other_coasts: others } = draft.place;
    const box = ({ code, name }) =>
      checkbox(say(name), draft.coasts.includes(code), (on) => {
        draft.coasts = [...draft.coasts.filter((each) => each !== code), ...(on ? [code] : [])];
        redraw();
      });
    const quake = h("p", t("緊急地震速報の地域: ", "Earthquake region: "), h("b", regions.map(({ name }) => say(name)).join(t("、", ", "))));
    fill(chosen, map, quake, h("fieldset", h("legend", t("津波を知らせる沿岸", "Coasts whose tsunami warnings ring")), [...coasts, ...others].map(box)), inland);
    redraw();
  }

  const finder = placeFinder((match) => {
    const codes = (places) => places.map(({ code }) => code);
    Object.assign(draft, { place: match, regions: codes(match.regions), coasts: codes(match.coasts.filter(({ certain }) => certain)) });
    confirm();
    rename(right);
    chosen.scrollIntoView({ behavior: "smooth" });
  });
  if (draft.place) confirm();
  return {
    body: [finder, chosen, fromBackup(setup)],
    next: draft.place && right,
    leave() {
      if (!draft.regions.length) throw refusal("郵便番号か住所を検索して、場所を選んでください", "Search for the postcode or address, and choose the place");
    },
  };
}

const USES = {
  school: [t("学校", "School"), t("音声、校内放送の起動、サイレン", "Voice, the public address, and a siren")],
  office: [t("事務所", "Office"), t("音声と画面", "Voice and screens")],
  factory: [t("工場", "Factory"), t("音声、サイレン、機械の停止", "Voice, a siren, and stopping a machine")],
};

function use({ draft, go }) {
  const choose = (name) => () => {
    if (name !== draft.use) Object.assign(draft, { use: name, relays: {} });
    go();
  };
  const input = h("input", { value: draft.name, maxlength: 100, oninput: () => (draft.name = input.value), onkeydown: (event) => event.key === "Enter" && !event.isComposing && event.preventDefault() });
  return { body: [field(t("施設の名前（省略できます）", "The site's name, if you like"), input), Object.entries(USES).map(([name, [title, about]]) => option(title, about, choose(name)))], next: null };
}

function feeds({ draft, offer, call, rename }) {
  const found = h(".stack", { role: "status" });
  const check = t("同意して、受信を確認", "Agree, and check the feeds");
  const forms = new Map();
  let checked = false;

  function feed([name, kind]) {
    const form = itemForm({ ...kind, about: null }, null, offer.ports, draft.feeds[name]);
    const holder = h("div");
    function toggle(on) {
      on ? forms.set(name, form) : forms.delete(name);
      fill(holder, on && form.element);
    }
    toggle(name in draft.feeds);
    return h(".feed", checkbox(h("b", say(kind.title)), name in draft.feeds, toggle), h("p.hint", say(kind.about)), holder);
  }

  function changed() {
    checked = false;
    fill(found);
    rename(check);
  }

  async function leave() {
    if (checked) return true;
    draft.feeds = Object.fromEntries(await Promise.all([...forms].map(async ([name, form]) => [name, await form.values()])));
    fill(found, t("確認しています。1分ほどかかることがあります。", "Checking. This can take a minute."));
    const result = await call("check-feeds", draft, CHECK_MS).finally(() => fill(found));
    const deaf = text("異常のある受信元からは、警報が届きません。あとから「機器」で直せます。", "No warning comes from a feed that fails. It can be mended later, under Equipment.");
    fill(found, feedFindings(result, (type) => say(offer.feeds[type].title)), !result.diagnosis.ok && cautionList([deaf]));
    rename(result.diagnosis.ok ? t("次へ", "Next") : t("このまま進む", "Go on all the same"));
    checked = true;
    return false;
  }

  const all = Object.entries(offer.feeds);
  const plain = ([, kind]) => !kind.controls.length;
  const others = h("details", { open: all.some((each) => !plain(each) && each[0] in draft.feeds) }, h("summary", t("契約した受信元、衛星", "Feeds by contract, and the satellite")), h(".stack", all.filter((each) => !plain(each)).map(feed)));
  return { body: [h(".stack", { oninput: changed }, all.filter(plain).map(feed), others), found], next: check, leave };
}

const RELAYS = {
  pa: [t("放送アンプ", "Amplifier"), t("放送の間だけ、アンプを起動します。", "Switches the amplifier on while the voice speaks.")],
  siren: [t("サイレン", "Siren"), t("震度5弱以上の予想と、警報で鳴ります。", "Sounds for a warning, or intensity 5 lower and up.")],
  latch: [t("機械の停止", "Machine stop"), t("平常時に通電し、警報や停電で切れます。復帰の操作まで戻りません。", "Has current while all is well. An alert drops it until someone resets it, and so does a power cut.")],
  fault: [t("故障接点", "Fault contact"), t("正常な間だけ通電し、故障や停電で切れます。PLC や表示灯につなぎます。", "Has current while the box is well. A fault or a power cut drops it. For a PLC or a lamp.")],
};

function sound({ draft, offer, call, go }) {
  const amplifier = offer.relays[draft.use].find(({ mode }) => mode === "pa");
  const heard = h(".stack", { role: "status" });
  const answer = (voice) => () => {
    draft.voice = voice;
    go();
  };

  async function play(relay) {
    try {
      await call("try-out", { use: draft.use, relay, sound: true });
      if (relay) draft.relays[relay] ??= RELAYS.pa[0];
      const advice = t("聞こえないときは、スピーカーの電源、音量、ケーブルを確かめて、もう一度鳴らしてください。", "If not, check the speaker's power, volume and cable, and play it again.");
      const yes = h("button.primary", { type: "button", onclick: answer(true) }, t("聞こえた", "I heard it"));
      fill(heard, h("p", h("b", t("「音の試験です」と聞こえましたか。", "Did you hear “This is a sound test”?"))), h("p.hint", advice), yes);
    } catch (error) {
      fill(heard, h("p.complaint", reasonOf(error)));
    }
  }

  return {
    body: [
      option(t("音を鳴らす", "Play the test"), t("チャイムと「音の試験です」が、警報と同じ音量で鳴ります。", "A chime and “This is a sound test”, as loud as a warning."), () => play(null)),
      amplifier && option(t("校内放送から鳴らす", "Play it over the public address"), t(`GPIO${amplifier.pin} のリレーでアンプを起動します。`, `The relay on GPIO${amplifier.pin} switches the amplifier on.`), () => warnOfRelay(RELAYS.pa[0], () => play(amplifier.name))),
      heard,
      h("details", h("summary", t("スピーカーがないとき", "If there is no speaker")), h(".stack", h("p.hint", t("音声なしでは、画面を見ていない人は警報に気づきません。", "With no voice, nobody notices an alert unless they see a screen.")), button(t("あとでつなぐ", "I will connect one later"), answer(true)), button(t("音声を使わない", "Do without a voice"), answer(false)))),
    ],
    next: null,
  };
}

function relays({ draft, offer, call }) {
  function relay({ name, mode, pin }) {
    const [title, about] = RELAYS[mode];
    const input = h("input", { value: draft.relays[name] ?? title, maxlength: 64, required: true, oninput: () => (draft.relays[name] = input.value) });
    const tryIt = () => warnOfRelay(input.value, () => call("try-out", { use: draft.use, relay: name }));
    const wired = h(".fields", field(t("名前", "Name"), input), button(t("試す", "Try it"), tryIt, t(`${title}を試す`, `Try the ${title.toLowerCase()}`)));
    const holder = h("div");
    function toggle(on) {
      if (on) draft.relays[name] = input.value;
      else delete draft.relays[name];
      fill(holder, on && wired);
    }
    toggle(name in draft.relays);
    return h(".feed", checkbox(h("b", `${title} (GPIO${pin})`), name in draft.relays, toggle), h("p.hint", about), holder);
  }

  const offered = offer.relays[draft.use].filter(({ mode }) => draft.voice || mode !== "pa");
  const later = t("リレーやパネルは、あとから「機器」でも追加できます。", "Relays and panels can also be added later, under Equipment.");
  return { body: [offered.length > 0 && h("p", t("つないであるものに印を付けてください。", "Tick each one that is wired.")), offered.map(relay), h("p.hint", later)], leave: () => call("preview", draft) };
}

function password({ draft, call, finish }) {
  const { input, element } = newPassword();
  const summary = h(".stack", { role: "status" });
  call("preview", draft).then(
    ({ description, cautions }) => fill(summary, h("h3", t("この本体の動作", "What the box will do")), h("ul.sentences", description.map((line) => h("li", say(line)))), cautionList(cautions)),
    (error) => fill(summary, h("p.complaint", reasonOf(error))),
  );
  return {
    body: [summary, h("p", t("設定の変更や訓練に使うパスワードを決めてください。", "Choose the password for drills and for changing settings.")), element],
    next: t("この内容で設定する", "Set the box up"),
    async leave() {
      await call("finish", { draft, password: input.value });
      finish(input.value);
      return false;
    },
  };
}

export const STEPS = [
  { title: t("どこに設置しますか", "Where is the box?"), draw: place },
  { title: t("どんな施設ですか", "What kind of site is it?"), draw: use },
  { title: t("警報をどこから受けますか", "Where do warnings come from?"), draw: feeds },
  { title: t("音を確かめます", "Test the sound"), draw: sound },
  { title: t("リレーを確かめます", "The relays"), draw: relays },
  { title: t("内容の確認とパスワード", "Check it, and choose a password"), draw: password },
];
