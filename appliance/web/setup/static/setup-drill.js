// After the set-up: waiting for the real box, its first drill, and what to print.

import { get, post, unlock } from "./api.js";
import { reporting } from "./dialogs.js";
import { fill, h } from "./dom.js";
import { cautionList } from "./fields.js";
import { t, text } from "./language.js";

const pause = () => new Promise((resolve) => setTimeout(resolve, 1000));

async function statusWhen(wanted) {
  for (;;) {
    const status = await get("/api/status").catch(() => null);
    if (status && wanted(status)) return status;
    await pause();
  }
}

// A lost feed is a fault only after a minute, and the set-up must not end looking well before that.
async function showTroubles(element) {
  const unheard = text("どの受信元にもつながっていません。このままでは警報が鳴りません。", "No feed is connected, so the box cannot ring yet.");
  for (let shown = "[]"; ; await pause()) {
    const { faults, sources } = await statusWhen(({ regions }) => regions.length);
    const troubles = [...(sources.some(({ up }) => up) ? [] : [unheard]), ...faults.map((fault) => fault.text)];
    if (shown !== (shown = JSON.stringify(troubles))) fill(element, cautionList(troubles));
  }
}

export function firstDrill(password) {
  const element = h(".stack", { role: "status" }, t("本体を起動しています。1分ほどかかることがあります。", "The box is starting. This can take a minute."));
  const links = (drilled) => [
    drilled && h("a.button", { href: "/operator#drills" }, t("訓練の記録を印刷する", "Print the drill's record")),
    h("a.button", { href: "/sheet" }, t("本体の横に貼る紙を印刷する", "Print the sheet for beside the box")),
    h("a.button", { href: "/operator" }, t("管理画面へ", "To the operator's page")),
  ];

  async function drill() {
    await post("/api/drill");
    const stop = h("button", { type: "button", onclick: () => reporting(() => post("/api/stop-drill")) }, t("訓練を終える", "End the drill"));
    fill(element, h("p", h("b", t("訓練中です。放送が聞こえるか、建物の中を確かめてください。", "The drill is running. Check that it can be heard around the building."))), stop);
    stop.focus();
    await pause();
    await statusWhen(({ situation }) => !situation.drill);
    fill(element, h("p", h("b", t("訓練が終わりました。", "The drill is over."))), links(true));
    element.querySelector("a").focus();
  }

  reporting(async () => {
    await statusWhen(({ regions }) => regions.length);
    await unlock(password);
    fill(
      element,
      h("p", t("最後に、地震の訓練をします。大きな音が鳴るので、周りの人に知らせてから始めてください。", "Last, an earthquake drill. It is loud, so tell the people around first.")),
      h("button.primary", { type: "button", onclick: () => reporting(drill) }, t("訓練を始める", "Start the drill")),
      h("details", h("summary", t("訓練はあとにする", "Drill later")), h(".stack", links(false))),
    );
  });
  const troubles = h("div", { role: "alert" });
  showTroubles(troubles);
  return h(".stack", troubles, element);
}
