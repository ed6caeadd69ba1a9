// The operator's buttons. Whatever can start a machine or frighten a building asks first.

import { get, post } from "./api.js";
import { dialog, note, reporting } from "./dialogs.js";
import { fill, h, icon } from "./dom.js";
import { checkbox, field, GRADES, intensities, SCENARIOS, select } from "./fields.js";
import { language, say, t } from "./language.js";
import { REPEATS, rhythm } from "./repeats.js";

const REFUSED = 409;
const START = t("訓練を開始", "Start the drill");

export async function perform(command, body, under = "api") {
  const { message } = await post(`/${under}/${command}`, body);
  note(say(message) || t("実行しました", "Done"));
}

export const silence = () => reporting(() => perform("silence"));
export const stopDrill = () => reporting(() => perform("stop-drill", {}, "page"));

export const stopDrillEverywhere = () => reporting(() => perform("stop-drill", { everywhere: true }, "page"));

export function silenceEverywhere() {
  return dialog({
    title: t("すべての端末を消音しますか", "Silence every box?"),
    body: h("p", t("この端末と、許可している端末の音声とサイレンが止まります。離れた建物の人が避難を終えたか確かめてください。", "Speech and sirens stop here, and on each box that allows it. Check that people in the other buildings have acted on the warning.")),
    confirm: t("消音する", "Silence them"),
    danger: true,
    act: () => perform("silence", { everywhere: true }),
  });
}

export function forgetBox(id) {
  return dialog({
    title: t(`「${id}」を一覧から外しますか`, `Forget “${id}”?`),
    body: h("p", t("取り外した端末に限ってください。止まっていても故障として知らせなくなります。再び接続すると一覧に戻ります。", "Only for a box that was taken away: its silence will no longer be a fault. If it connects again, it is back on the list.")),
    confirm: t("一覧から外す", "Forget it"),
    danger: true,
    act: () => perform("forget-box", { id }),
  });
}

export function selfTest(sound) {
  return dialog({
    title: t("自己診断を行いますか", "Run the self-test?"),
    body: h("p", sound?.microphone
      ? t("ランプとパネルが点灯し、放送設備から短い試験音が流れます。動くのは放送の起動リレーだけです。", "The lamps and panel light, and a short test sound goes out through the amplifier. Only its relay moves.")
      : t("ランプとパネルが点灯し、小さな音が鳴ります。リレーは動きません。", "The lamps and panel light, and a quiet chime plays. No relay moves.")),
    confirm: t("実行する", "Run"),
    act: () => perform("selftest"),
  });
}

export async function reset(relay = null) {
  let refusal = null;
  await dialog({
    title: relay ? t(`「${relay}」を復帰しますか`, `Reset “${relay}”?`) : t("保持中の出力をすべて復帰しますか", "Reset every latched output?"),
    body: [
      h("p", t("止めていた機械が動き出すことがあります。周囲の安全を確かめてから復帰してください。", "Stopped machines may start again. Check that everyone is clear of them first.")),
      h("p.hint", t("作動の原因となった危険が続いている出力は、復帰されません。", "An output is not released while the danger that set it is still in force.")),
    ],
    confirm: t("復帰する", "Reset"),
    danger: true,
    async act() {
      try {
        await perform("reset", { relay });
      } catch (error) {
        if (error.status !== REFUSED) throw error;
        refusal = error;
      }
    },
  });
  if (refusal) await forceReset(relay, refusal.text[language]);
}

function forceReset(relay, reason) {
  // It opens where the last dialog was, so without the tick a second click or Enter could force it unread.
  const understood = checkbox(t("危険が続いていることを承知のうえで復帰します", "I understand that the danger is still in force"), false, () => {});
  understood.querySelector("input").required = true;
  return dialog({
    title: relay ? t(`「${relay}」を強制的に復帰しますか`, `Force the reset of “${relay}”?`) : t("保持中の出力をすべて強制的に復帰しますか", "Force the reset of every latched output?"),
    body: [
      h("p.complaint", icon("fault"), h("span", reason)),
      h("p", t("危険はまだ続いています。強制すると、止めていた機械がその中で動き出すことがあります。強制したことは履歴に記録されます。", "The danger is still in force. If you force the reset, stopped machines may start again in spite of it. This is recorded in the history.")),
      understood,
    ],
    confirm: t("強制的に復帰する", "Force the reset"),
    danger: true,
    act: () => perform("reset", { relay, force: true }),
  });
}

export function clearTsunami() {
  return dialog({
    title: t("津波警報・注意報を手動で解除しますか", "Clear the tsunami alert by hand?"),
    body: h("p", t("気象庁が解除したことをテレビやラジオで確かめた場合に限ってください。音を止めるだけなら「消音」を使います。", "Do this only when the TV or radio confirms that JMA has lifted it. To stop the sound alone, use Silence.")),
    confirm: t("解除する", "Clear it"),
    danger: true,
    act: () => perform("clear-tsunami"),
  });
}

export function acceptSoundCard(card) {
  return dialog({
    title: t(`サウンドカード「${card}」を承認しますか`, `Accept the sound card “${card}”?`),
    body: h("p", t("アンプがこのカードにつながっていることを確かめてください。別のカードにつながっていると、警報が聞こえません。", "Check that the amplifier is wired to this card. If it is on another, no warning will be heard.")),
    confirm: t("承認する", "Accept it"),
    danger: true,
    act: () => perform("accept-sound-card"),
  });
}

export async function startDrill(status) {
  // A broken file must not stop a drill: the box then uses the defaults that it has loaded.
  const settings = (await get("/api/settings").catch(() => null))?.settings;
  const { scenario = null, intensity = null, grade = null } = settings?.drill ?? {};
  const request = { scenario, intensity, grade, repeat: null, everywhere: false };
  const choose = (key, label, options) =>
    field(label, select(settings ? options : [[null, t("設定どおり", "As set")], ...options], request[key], (value) => {
      request[key] = value;
      showRelevant();
    }));
  const strength = choose("intensity", t("震度", "Intensity"), intensities("4"));
  const wave = choose("grade", t("津波", "Tsunami"), GRADES);
  function showRelevant() {
    strength.hidden = ["tsunami", "site"].includes(request.scenario);
    wave.hidden = ["earthquake", "cancelled", "site"].includes(request.scenario);
  }
  showRelevant();
  const at = h("input", { type: "datetime-local", oninput: offerRepeats });
  const start = () => (at.value ? `${at.value.slice(0, 16)}:00+09:00` : null);
  const repeats = h("div", { hidden: true });
  function offerRepeats() {
    repeats.hidden = !at.value;
    at.form.querySelector("button.primary").textContent = at.value ? t("訓練を予約", "Plan the drill") : START;
    if (!at.value) return;
    const options = [[null, t("繰り返さない", "Only once")], ...REPEATS.map((repeat) => [repeat, rhythm(repeat, start())])];
    fill(repeats, field(t("繰り返し", "Repeat"), select(options, request.repeat, (value) => (request.repeat = value))));
  }
  const moving = Object.entries(settings?.relays ?? {}).filter(([, relay]) => relay.drills).map(([name]) => name);
  return dialog({
    title: t("訓練を始める", "Start a drill"),
    body: [
      h(".fields", choose("scenario", t("想定", "Scenario"), SCENARIOS), strength, wave),
      field(t("開始日時（日本時間。空欄なら今すぐ）", "Start at (JST; leave empty for now)"), at),
      repeats,
      status.peers.length > 0 && checkbox(t("ほかの端末でも一斉に行う（許可している端末のみ）", "On every other box that allows it, too"), false, (on) => (request.everywhere = on)),
      moving.length > 0 && h("p.caution", t(`訓練でも動く出力: ${moving.join("、")}`, `Outputs that move in a drill: ${moving.join(", ")}`)),
      h("p.hint", t("音声と画面は「訓練」と伝えます。本物の警報が届くと、訓練はすぐに終わります。", "The voice and screens say that it is a drill. A real alert ends it at once.")),
    ],
    confirm: START,
    act: () => perform("drill", { ...request, at: start(), repeat: start() && request.repeat }),
  });
}
