// Showing that one is at the box, by its Silence button or its code; and choosing a password.

import { postAs } from "./api.js";
import { reasonOf } from "./dialogs.js";
import { fill, h } from "./dom.js";
import { checkbox, field } from "./fields.js";
import { t } from "./language.js";

const ASK_MS = 1000;
const ASKS = 60;

// Calls `onProof(token)` once. It waits for the button only when asked to, since a page that is left open would
// keep every other from using it.
export function presenceCheck(codeHint, onProof, knownCode) {
  const waiter = [...crypto.getRandomValues(new Uint32Array(4))].map((each) => each.toString(16).padStart(8, "0")).join("");
  const complaint = h("p.complaint", { role: "alert" });
  let proven = false;

  async function claim(more = {}) {
    try {
      const { token } = await postAs(null, "/page/proof", { waiter, ...more });
      if (token && !proven) {
        proven = true;
        onProof(token);
      }
    } catch (error) {
      fill(complaint, reasonOf(error));
    }
  }

  async function wait() {
    byButton.disabled = true;
    for (let asked = 0; asked < ASKS && !proven && element.isConnected; asked++) {
      await claim();
      if (!asked) fill(waiting, h("b", t("今、本体の「消音」ボタンを3秒間押し続けてください。", "Now hold the box's Silence button down for 3 seconds.")));
      await new Promise((resolve) => setTimeout(resolve, ASK_MS));
    }
    fill(waiting);
    byButton.disabled = false;
  }

  function oninput() {
    fill(complaint);
    if (code.value.normalize("NFKC").replace(/\D/g, "").length === 8) claim({ code: code.value });
  }

  const byButton = h("button.primary", { type: "button", onclick: wait }, t("本体のボタンで確認する", "Use the box's button"));
  const waiting = h("p", { role: "status" });
  const code = h("input", { inputmode: "numeric", autocomplete: "one-time-code", maxlength: 12, oninput, onkeydown: (event) => event.key === "Enter" && event.preventDefault() });
  const element = h(
    ".stack",
    byButton,
    waiting,
    h("p", t("または、8桁の確認コードを入力します。", "Or type the 8-digit code. "), codeHint),
    field(t("確認コード", "Code"), code),
    h("button", { type: "button", onclick: () => claim({ say: true }) }, t("確認コードを音声で流す", "Have the box say the code")),
    complaint,
  );
  if (knownCode) claim({ code: knownCode });
  return element;
}

export function newPassword() {
  const input = h("input", { type: "password", required: true, minlength: 8, maxlength: 256, autocomplete: "new-password" });
  const shown = checkbox(t("パスワードを表示", "Show the password"), false, (on) => (input.type = on ? "text" : "password"));
  return { input, element: h("div", field(t("新しいパスワード（8文字以上）", "New password, of 8 characters or more"), input), shown) };
}
