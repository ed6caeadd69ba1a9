// Showing that one is at the box, by its Silence button or its code; and choosing a password.

import { postAs } from "./api.js";
import { reasonOf } from "./dialogs.js";
import { fill, h } from "./dom.js";
import { checkbox, field } from "./fields.js";
import { t } from "./language.js";

const ASK_MS = 1000;

// Calls `onProof(token)` once. It waits for the button for as long as its element is on the page.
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
    if (proven || !element.isConnected) return;
    await claim();
    setTimeout(wait, ASK_MS);
  }

  function oninput() {
    fill(complaint);
    if (code.value.normalize("NFKC").replace(/\D/g, "").length === 8) claim({ code: code.value });
  }

  const code = h("input", { inputmode: "numeric", autocomplete: "one-time-code", maxlength: 12, oninput, onkeydown: (event) => event.key === "Enter" && event.preventDefault() });
  const element = h(
    ".stack",
    h("p", h("b", t("本体の「消音」ボタンを、3秒間押し続けてください。", "Hold the box's Silence button down for 3 seconds."))),
    h("p", t("または、8桁の確認コードを入力します。", "Or type the 8-digit code. "), codeHint),
    field(t("確認コード", "Code"), code),
    h("button", { type: "button", onclick: () => claim({ say: true }) }, t("確認コードを音声で流す", "Have the box say the code")),
    complaint,
  );
  if (knownCode) claim({ code: knownCode });
  setTimeout(wait);
  return element;
}

export function newPassword() {
  const input = h("input", { type: "password", required: true, minlength: 8, maxlength: 256, autocomplete: "new-password" });
  const shown = checkbox(t("パスワードを表示", "Show the password"), false, (on) => (input.type = on ? "text" : "password"));
  return { input, element: h("div", field(t("新しいパスワード（8文字以上）", "New password, of 8 characters or more"), input), shown) };
}
