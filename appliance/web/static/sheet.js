// The sheet to print and hang beside the box.

import { get } from "./api.js";
import { reasonOf } from "./dialogs.js";
import { fill, h } from "./dom.js";
import { both, languageSwitch, t, text } from "./language.js";

const act = (kind, when, what, own) => h(`section.act.${kind}`, both("h2", when), both("p.what", what), own && h("p.own", own));
const list = (title, lines) => h("section", both("h2", title), h("ul", lines.filter(Boolean).map((line) => both("li", line))));

const buttons = (relays) => [
  text("消音: 音声とサイレンを止めます。", "Silence stops the voice and sirens."),
  relays.some(({ mode }) => mode === "latch") && text("復帰: 安全を確かめてから押すと、止めた機械が動かせるようになります。", "Reset, once all is safe, lets a stopped machine run."),
  text("訓練: 短く押すと点検、3秒押すと訓練が始まります。", "Test: a short press checks the box, and 3 seconds start a drill."),
  text("故障ランプが点いていたら、警報が鳴らないおそれがあります。担当者に知らせてください。", "If the fault lamp is lit, the box may not ring. Tell the person in charge."),
];
const LIMITS = [
  text("震源に近いと、速報より先に揺れます。", "Near the epicentre, the shaking comes before the warning."),
  text("予想が外れることも、誤報もあります。", "The forecast can be wrong, and so can the alert."),
  text("海の近くで強い揺れや長い揺れを感じたら、放送を待たずに高い所へ逃げてください。", "After strong or long shaking near the sea, go to high ground without waiting."),
  text("回線や電源が切れると鳴りません。携帯電話やラジオも使ってください。", "With no line or no power it cannot ring. Keep a phone and a radio too."),
];

function sheet({ name, regions, coasts, relays, earthquake_instruction: earthquake, tsunami_instruction: tsunami }) {
  return [
    h("nav", h("a", { href: "/operator" }, t("管理画面", "Operator view")), languageSwitch(), h("button", { type: "button", onclick: () => print() }, t("印刷", "Print"))),
    both("h1", text(`${name} 地震・津波の警報装置`, name ? `${name}: earthquake and tsunami alerts` : "Earthquake and tsunami alerts")),
    regions.length > 0 && act("earthquake", text("「地震です」と鳴ったら", "When it says “Earthquake”"), text("姿勢を低くして、頭を守る", "Get down and protect your head"), earthquake),
    coasts.length > 0
      ? act("tsunami", text("「津波警報」「大津波警報」と鳴ったら", "When it says “Tsunami warning”"), text("今すぐ高台や避難ビルへ逃げる", "Evacuate to high ground now"), tsunami)
      : both("p", text("この装置は、津波を知らせる設定になっていません。", "This box is not set to warn of a tsunami.")),
    h(".pair", list(text("ボタンとランプ", "Buttons and lamps"), buttons(relays)), list(text("知っておくこと", "What to know"), LIMITS)),
    h(
      "footer",
      h("img", { src: "/page/address.svg", alt: t("管理画面の QR コード", "QR code of the operator's page") }),
      h("div", h("p", t("対象: ", "It covers: "), [...new Set([...regions, ...coasts])].join("、")), h("p", `${location.origin}/operator`), h("p.blank", t("担当者と連絡先:", "Person in charge, and phone:"))),
    ),
  ];
}

fill(document.body, await get("/api/status").then(sheet, (error) => h("p", reasonOf(error))));
