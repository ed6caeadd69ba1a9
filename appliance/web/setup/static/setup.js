// The first set-up: one step at a time, each kept on the box so that it can be taken up again.

import { get, postAs } from "./api.js";
import { notes, reasonOf } from "./dialogs.js";
import { fill, h, icon } from "./dom.js";
import { language, languageSwitch, t } from "./language.js";
import { presenceCheck } from "./presence.js";
import { firstDrill } from "./setup-drill.js";
import { STEPS } from "./setup-steps.js";

const main = document.querySelector("main");
const byCard = main.querySelector("details");

// A private window may forbid storage. A reload then asks for the proof again.
function kept(token) {
  try {
    if (token !== undefined) sessionStorage.setItem("proof", token);
    return sessionStorage.getItem("proof");
  } catch {
    return token;
  }
}

function show(title, ...body) {
  const heading = h("h2", { tabindex: -1 }, title);
  fill(main, h("section.card", heading, body));
  heading.focus();
  scrollTo(0, 0);
}

function askForProof() {
  // The QR code on the box's monitor carries the code.
  const code = location.hash.slice(1);
  history.replaceState(null, "", location.pathname + location.search);
  const hint = t("本体につないだモニターにも表示されています。", "A monitor on the box shows it too.");
  show(t("本体の前にいることを確認します", "First, show that you are at the box"), presenceCheck(hint, begin, code), h(".buttons", languageSwitch()));
  main.append(byCard);
}

async function begin(token) {
  kept(token);
  async function call(step, body, timeout) {
    try {
      return await postAs(token, `/setup/${step}`, body, timeout);
    } catch (error) {
      if (error.status === 401) askForProof();
      throw error;
    }
  }
  try {
    const { draft, ...offer } = await call("resume");
    document.body.classList.add("begun");
    showStep({ draft: { ...draft, language }, offer, call, finish, restored }, Math.min(Math.max(draft.step, 0), STEPS.length - 1));
  } catch (error) {
    if (error.status !== 401) show(t("設定を始められません", "The set-up cannot begin"), h("p.complaint", reasonOf(error)));
  }
}

// A step gives its `body`, and may give `leave`, which throws or gives false to stay, and the words of its `next`.
function showStep(setup, number) {
  const { draft, call } = setup;
  draft.step = number;
  call("keep", draft).catch(() => {});
  const next = h("button.primary");
  const rename = (words) => (fill(next, words).hidden = !words);
  const go = () => {
    history.pushState(number + 1, "");
    showStep(setup, number + 1);
  };
  // The browser's own Back goes to the step before. Forward skips no step's checks.
  history.replaceState(number, "");
  onpopstate = () => next.isConnected && showStep(setup, Math.min(history.state ?? 0, number));
  const step = STEPS[number].draw({ ...setup, go, rename });
  const complaint = h("p.complaint", { role: "alert" });
  const back = number > 0 && h("button", { type: "button", onclick: () => showStep(setup, number - 1) }, t("戻る", "Back"));

  async function onsubmit(event) {
    event.preventDefault();
    fill(complaint);
    next.disabled = true;
    try {
      if ((await step.leave?.()) !== false) go();
    } catch (error) {
      fill(complaint, icon("fault"), reasonOf(error));
    }
    next.disabled = false;
    if (next.isConnected) next.focus();
  }

  rename(step.next === undefined ? t("次へ", "Next") : step.next);
  const progress = h("progress", { max: STEPS.length, value: number + 1, "aria-label": `${number + 1} / ${STEPS.length}` });
  show(`${number + 1}. ${STEPS[number].title}`, progress, h("form.stack", { onsubmit }, step.body, complaint, h(".buttons", back, next)));
}

function restored(control) {
  document.querySelector("header").remove();
  show(t("復元しました", "Restored"), control, h("p", t("1分ほどで本体が起動します。", "The box starts in about a minute.")), h("a.button", { href: "/operator" }, t("管理画面へ", "To the operator's page")));
}

function finish(password) {
  document.querySelector("header").remove();
  show(t("設定しました", "The box is set up"), firstDrill(password));
}

// A wall that was switched on before the box was set up must find it afterwards.
async function giveWay() {
  const status = byCard.isConnected && (await get("/api/status").catch(() => null));
  if (status && !status.faults.some(({ key }) => key === "setup")) location.reload();
}

setInterval(giveWay, 5000);
document.body.append(notes);
if (kept() && !location.hash) begin(kept());
else askForProof();
