// Choosing a backup, seeing whose it is, and restoring it. The set-up page uses this too.

import { dialog, reasonOf } from "./dialogs.js";
import { fill, h, icon } from "./dom.js";
import { say, t } from "./language.js";

export const UPLOAD_MS = 30 * 60_000;

// `preview(file)` resolves to `{ description }` and `restore(file)` to the box's account of it, which `done` is given.
export function restoreControl({ preview, restore, done }) {
  const outcome = h(".stack", { role: "status" });
  // No `accept`: a phone greys out every file whose ending it does not know.
  const input = h("input", { type: "file", hidden: true, onchange: chosen });
  const choose = h("button", { type: "button", onclick: () => input.click() }, t("バックアップから復元…", "Restore from a backup…"));

  async function chosen() {
    const [file] = input.files;
    if (!file) return;
    choose.disabled = true;
    fill(outcome, h("p.hint", t("ファイルを確認しています…", "Checking the file…")));
    try {
      const { description } = await preview(file);
      fill(outcome);
      await confirm(file, description);
    } catch (error) {
      fill(outcome, h("p.complaint", icon("fault"), h("span", reasonOf(error), t("。何も変更していません", ". Nothing was changed"))));
    }
    input.value = "";
    choose.disabled = false;
  }

  const confirm = (file, description) =>
    dialog({
      title: t("このバックアップを復元しますか", "Restore this backup?"),
      body: [
        h("ul.sentences", description.map((line) => h("li", say(line)))),
        h("p", t("地域、受信元、リレー、音声などの設定が置き換わります。この施設のものか確かめてください。", "It replaces the places, feeds, relays, voice and other settings. Check that it is this site's.")),
      ],
      confirm: t("復元する", "Restore"),
      danger: true,
      async act() {
        const restored = await restore(file);
        fill(outcome, account(restored));
        done?.(restored);
      },
    });

  return h(".stack", h("div", choose, input), outcome);
}

function account({ message, enter_again, notes }) {
  return [
    h("p", h("b", say(message))),
    enter_again.map((what) => h("p.caution", icon("fault"), h("span", t("設定し直してください: ", "Enter again: "), say(what)))),
    notes.length > 0 && h("ul.sentences", notes.map((words) => h("li", say(words)))),
  ];
}
