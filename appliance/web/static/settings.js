// The settings tab: edit, read in words what the box would then do, and only then save.

import { get, post } from "./api.js";
import { dialog, note, reasonOf, reporting } from "./dialogs.js";
import { fill, h, redraw } from "./dom.js";
import { card, cautionList, changeList } from "./fields.js";
import { say, t } from "./language.js";
import { mistakeIn, settingsForm } from "./settings-form.js";

const sentenceList = (sentences, isNew) => h("ul.sentences", sentences.map((sentence) => h(isNew?.(sentence) ? "li.new" : "li", sentence[t("ja", "en")])));

function preview(changes, proposed, present) {
  return [
    changeList(changes),
    cautionList(proposed.cautions),
    h("h3", t("保存後の動作", "What the box will do")),
    sentenceList(proposed.description, (sentence) => !present.description.some((old) => old.en === sentence.en)),
  ];
}

export function settingsTab() {
  let present = null;
  let form = null;
  const body = h(".stack");
  const summary = h("aside");
  const count = h("p", { role: "status" });
  const review = h("button.primary", t("変更を確認", "Review changes"));
  const bar = h(".savebar", { hidden: true }, count, h("button", { type: "button", onclick: load }, t("元に戻す", "Discard")), review);
  const element = h("form.tab", { oninput: countChanges, onchange: countChanges, onsubmit }, h(".settings", body, summary), bar);
  const changes = () => form?.changes() ?? [];

  function countChanges() {
    const number = changes().length;
    bar.hidden = !number;
    redraw(count, number, () => t(`未保存の変更 ${number}件`, `Unsaved changes: ${number}`));
  }

  async function load() {
    try {
      const [read, tables] = await Promise.all([get("/api/settings"), get("/page/places")]);
      present = read;
      form = settingsForm(present.settings, tables, countChanges);
      fill(body, form.cards, h("p.hint", t("受信元、リレー、パネル、通知は「機器」にあります。", "Feeds, relays, panels and notifications are under Equipment.")));
      fill(summary, card(t("保存されている設定での動作", "What the saved settings do"), cautionList(present.cautions), sentenceList(present.description)));
    } catch (error) {
      form = null;
      fill(body, h("p.complaint", reasonOf(error)), h("button", { type: "button", onclick: load }, t("読み込み直す", "Load again")));
      fill(summary);
    }
    countChanges();
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (!changes().length) return;
    const mistake = mistakeIn(present.settings);
    if (mistake) return note(mistake, true);
    const proposal = { revision: present.revision, settings: present.settings };
    await reporting(async () => {
      const saved = await dialog({
        title: t("この内容で保存しますか", "Save these changes?"),
        body: preview(changes(), await post("/api/settings/preview", proposal), present),
        confirm: t("保存して反映", "Save and apply"),
        wide: true,
        act: async () => note(say((await post("/api/settings", proposal)).message)),
      });
      if (saved) await load();
    });
  }

  addEventListener("beforeunload", (event) => changes().length && event.preventDefault());
  return { element, open: () => changes().length || load() };
}
