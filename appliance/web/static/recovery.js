// A new password, for someone who is at the box.

import { postAs, unlock } from "./api.js";
import { dialog, note } from "./dialogs.js";
import { say, t } from "./language.js";
import { newPassword, presenceCheck } from "./presence.js";

// `done` is called once the page is unlocked with the new one.
export function recover(done) {
  const title = t("パスワードを忘れたとき", "Forgotten password");
  const hint = t(
    "コードは、本体の電源を入れ直してから5分間だけ流せます。電源を切ると、フェイルセーフのリレーは作動します。",
    "The box says one only within 5 minutes of being plugged in again. Unplugging it trips fail-safe relays.",
  );
  const check = presenceCheck(hint, (token) => {
    check.closest("dialog").close();
    const { input, element } = newPassword();
    async function act() {
      const { message } = await postAs(token, "/page/new-password", { password: input.value });
      await unlock(input.value);
      note(say(message));
      done();
    }
    dialog({ title, body: element, confirm: t("パスワードを変更", "Change the password"), act });
  });
  return dialog({ title, body: check });
}
