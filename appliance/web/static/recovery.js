// A new password, for someone who is at the box.

import { postAs } from "./api.js";
import { dialog, note } from "./dialogs.js";
import { say, t } from "./language.js";
import { newPassword, presenceCheck } from "./presence.js";

export function recover() {
  const title = t("パスワードを忘れたとき", "Forgotten password");
  const hint = t(
    "コードは、本体の電源を入れ直してから5分間だけ流せます。電源を切ると、フェイルセーフのリレーは作動します。",
    "The box says one only within 5 minutes of being plugged in again. Unplugging it trips fail-safe relays.",
  );
  const check = presenceCheck(hint, (token) => {
    check.closest("dialog").close();
    const { input, element } = newPassword();
    const act = async () => note(say((await postAs(token, "/page/new-password", { password: input.value })).message));
    dialog({ title, body: element, confirm: t("パスワードを変更", "Change the password"), act });
  });
  return dialog({ title, body: check });
}
