// Requests to the page server, asking for the password when a change needs it.

import { dialog } from "./dialogs.js";
import { h, icon } from "./dom.js";
import { t, text } from "./language.js";

const TIMEOUT_MS = 45000;
const NO_ANSWER = text("本体から応答がありません。接続を確認してください", "No answer from the box: check the connection");
const NOT_DONE = text("パスワードが入力されなかったため、実行していません", "Not done: no password was given");

class Refusal extends Error {
  constructor(words, status) {
    super(words.en);
    Object.assign(this, { text: words, status });
  }
}

async function send(path, options, timeout = TIMEOUT_MS) {
  let response, body;
  try {
    response = await fetch(path, { ...options, signal: AbortSignal.timeout(timeout) });
    body = response.headers.has("Content-Disposition") ? { file: await response.blob(), headers: response.headers } : await response.json();
  } catch {
    throw new Refusal(NO_ANSWER);
  }
  if (!response.ok) throw new Refusal(body.message ?? text("実行できませんでした", "It could not be done"), response.status);
  return body;
}

export const get = (path, query = []) => send(`${path}?${new URLSearchParams(query)}`);

// Only in memory: closing or reloading the tab locks it.
let token = null;

export const lockButton = h("button", { type: "button", hidden: true, onclick: lock }, icon("lock"), t("ロック", "Lock"));

function keep(newToken) {
  token = newToken;
  lockButton.hidden = !token;
}

function lock() {
  postWithToken("/page/logout").catch(() => {});
  keep(null);
}

export function postAs(bearer, path, body = {}, timeout = TIMEOUT_MS) {
  const isFile = body instanceof Blob;
  const headers = { "Content-Type": isFile ? "application/octet-stream" : "application/json", ...(bearer && { Authorization: `Bearer ${bearer}` }) };
  return send(path, { method: "POST", headers, body: isFile ? body : JSON.stringify(body) }, timeout);
}

const postWithToken = (path, body, timeout) => postAs(token, path, body, timeout);

export async function post(path, body, timeout) {
  try {
    return await postWithToken(path, body, timeout);
  } catch (error) {
    // 403 is a box that has no password yet. The dialog leads to setting one.
    if (![401, 403].includes(error.status)) throw error;
  }
  keep(null);
  if (!(await logIn())) throw new Refusal(NOT_DONE);
  return postWithToken(path, body, timeout);
}

export async function unlock(password) {
  const credentials = btoa(String.fromCharCode(...new TextEncoder().encode(`web:${password}`)));
  keep((await send("/page/login", { method: "POST", headers: { Authorization: `Basic ${credentials}` } })).token);
}

function logIn() {
  const input = h("input", { type: "password", required: true, autofocus: true, autocomplete: "current-password" });
  return dialog({
    title: t("パスワードを入力", "Enter the password"),
    body: [
      h("label.field", t("パスワード", "Password"), input),
      h("button.small", { type: "button", onclick: () => import("./recovery.js").then(({ recover }) => recover(() => input.closest("dialog").close("done"))) }, t("パスワードを忘れたとき", "Forgotten password")),
      h("p.hint", t("設置のときに決めたパスワードです。15分間操作しないと、再びロックされます。", "It was chosen when the box was installed. The page locks again after 15 minutes without a change.")),
    ],
    confirm: t("ロックを解除", "Unlock"),
    async act() {
      input.select();
      await unlock(input.value);
    },
  });
}
