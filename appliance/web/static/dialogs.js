// Questions and short notes to the operator.

import { fill, h, icon } from "./dom.js";
import { say, t } from "./language.js";

// Resolves to true once `act` has succeeded, and to false if the operator backs out.
// It stays open if `act` gives false, or throws, which it then shows. With no `confirm` it only informs.
export function dialog({ title, body, confirm, danger, wide, act }) {
  return new Promise((resolve) => {
    const complaint = h("p.complaint", { role: "alert" });
    const go = confirm && h(`button.${danger ? "danger" : "primary"}`, confirm);
    const back = h("button", { type: "button", onclick: () => box.close() }, confirm ? t("やめる", "Cancel") : t("閉じる", "Close"));
    async function onsubmit(event) {
      event.preventDefault();
      go.disabled = true;
      try {
        fill(complaint);
        if ((await act?.()) !== false) box.close("done");
      } catch (error) {
        fill(complaint, icon("fault"), reasonOf(error));
      }
      go.disabled = false;
    }
    const box = h(wide ? "dialog.wide" : "dialog", { "aria-label": title }, h("form", { onsubmit }, h("h2", title), h(".content", body), complaint, h(".buttons", back, go)));
    box.addEventListener("close", () => {
      box.remove();
      resolve(box.returnValue === "done");
    });
    document.body.append(box);
    box.showModal();
  });
}

export function warnOfRelay(name, act) {
  const warning = t(
    "リレーが2秒間、本当に動きます。つないだサイレンは鳴り、機械や扉は止まったり動いたりします。周りの人に知らせ、安全を確かめてから進めてください。",
    "The relay really moves, for 2 seconds. A siren on it will sound, and a machine or a door will stop or move. Tell the people around, and make sure that it is safe.",
  );
  return dialog({ title: t(`「${name}」を動かしますか`, `Move “${name}”?`), body: h("p.caution", icon("fault"), h("span", warning)), confirm: t("安全を確認した。動かす", "It is safe: move it"), danger: true, act });
}

export const reasonOf = (error) => (error.text ? say(error.text) : String(error));

export const notes = h(".notes", { role: "status" });

// Good news goes by itself. A failure stays until it is dismissed or replaced.
export function note(words, failed = false) {
  const close = h("button", { type: "button", onclick: () => line.remove() }, t("閉じる", "Close"));
  const line = h(failed ? "p.failed" : "p", icon(failed ? "fault" : "well"), h("span", words), failed && close);
  fill(notes, line);
  if (!failed) setTimeout(() => line.remove(), 6000);
}

export async function reporting(work) {
  try {
    await work();
  } catch (error) {
    note(reasonOf(error), true);
  }
}
