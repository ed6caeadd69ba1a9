// The backup tab: the box as one file, and back.

import { post } from "./api.js";
import { reasonOf } from "./dialogs.js";
import { fill, h, icon } from "./dom.js";
import { card, checkbox } from "./fields.js";
import { say, t } from "./language.js";
import { restoreControl, UPLOAD_MS } from "./restore.js";

// The password is settled first, since a browser may miss a refusal that comes while it is still sending.
const upload = (path) => async (file) => {
  await post("/page/login");
  return post(path, file, UPLOAD_MS);
};

export function backupTab() {
  const wanted = { history: false, secrets: false };
  const outcome = h(".stack", { role: "status" });
  const save = h("button.primary", { type: "button", onclick: download }, t("バックアップを保存", "Download a backup"));
  const warning = h("p.caution", { hidden: true }, icon("fault"), h("span", t("ファイルは暗号化されません。パスワードと同じように厳重に保管してください。", "The file is not encrypted. Keep it as safe as the passwords themselves.")));

  async function download() {
    save.disabled = true;
    fill(outcome, h("p.hint", t("作成しています…", "Making it…")));
    try {
      const { file, headers } = await post("/api/backup", wanted, UPLOAD_MS);
      const name = headers.get("Content-Disposition").split('"')[1];
      const href = URL.createObjectURL(file);
      h("a", { href, download: name }).click();
      setTimeout(() => URL.revokeObjectURL(href), UPLOAD_MS);
      const leftOut = JSON.parse(decodeURIComponent(headers.get("Hansho-Left-Out")));
      fill(
        outcome,
        h("p", t(`${name} をダウンロードしました`, `Downloaded as ${name}`)),
        leftOut.map((words) => h("p.caution", icon("fault"), h("span", t("含めませんでした: ", "Left out: "), say(words)))),
      );
    } catch (error) {
      fill(outcome, h("p.complaint", icon("fault"), reasonOf(error)));
    }
    save.disabled = false;
  }

  const element = h(
    ".tab",
    card(
      t("バックアップ", "Back up"),
      h("p", t("設定と独自の音声を1つのファイルに保存します。SDカードが壊れても、新しいカードに復元できます。", "The settings and your own sounds, in one file. If the SD card fails, restore it on a new one.")),
      checkbox(t("履歴と訓練記録も含める", "With the history and drill records"), false, (on) => (wanted.history = on)),
      checkbox(t("キー、パスワード、通知先も含める", "With keys, passwords and webhooks"), false, (on) => (warning.hidden = !(wanted.secrets = on))),
      warning,
      h("div", save),
      outcome,
    ),
    card(
      t("復元", "Restore"),
      h("p", t("ファイルを選ぶと、内容を確かめてから復元できます。警報中や訓練中はできません。", "Choose a file, and see what it holds before it is restored. Not during an alert or a drill.")),
      restoreControl({ preview: upload("/page/restore-preview"), restore: upload("/api/restore") }),
    ),
  );
  return { element };
}
