// Japanese and English side by side, as in the Python source. Times are JST whatever the browser's zone.

import { h } from "./dom.js";

// This screen's own choice: one that is made now, or else in the address, or else the last.
export function remembered(key, offered, made) {
  const asked = new URLSearchParams(location.search).get(key === "language" ? "lang" : key);
  const choice = made || (offered.includes(asked) && asked);
  try {
    if (choice) localStorage.setItem(key, choice);
    return localStorage.getItem(key);
  } catch {
    // A kiosk may forbid storage, and must still show the wall.
    return choice;
  }
}

const preferred = remembered("language", ["ja", "en"]) || navigator.language;
export const language = preferred.startsWith("ja") ? "ja" : "en";
export const otherLanguage = language === "ja" ? "en" : "ja";
document.documentElement.lang = language;

export const text = (ja, en) => ({ ja, en });
export const t = (ja, en) => (language === "ja" ? ja : en);
// The box writes English fragments in lower case, to be joined into log lines.
const capitalised = (words) => words.replace(/^[a-z](?=[a-z]*(?:[ ,]|$))/, (first) => first.toUpperCase());
export const say = (both) => (both ? t(both.ja, capitalised(both.en)) : "");

// In both languages, the chosen one first.
export const both = (spec, words) => h(spec, h("span.first", words[language]), " ", h("span.second", { lang: otherLanguage }, words[otherLanguage]));

export function languageSwitch() {
  const asked = new URLSearchParams(location.search);
  asked.set("lang", otherLanguage);
  const onclick = () => (location.search = asked);
  return h("button", { type: "button", lang: otherLanguage, onclick }, t("English", "日本語"));
}

function formatter(options) {
  const format = new Intl.DateTimeFormat(t("ja-JP", "en-GB"), { timeZone: "Asia/Tokyo", hourCycle: "h23", ...options });
  return (time) => format.format(new Date(time));
}

const HOUR_MINUTE = { hour: "2-digit", minute: "2-digit" };
export const clockTime = formatter({ ...HOUR_MINUTE, second: "2-digit" });
export const longDate = formatter({ year: "numeric", month: "long", day: "numeric", weekday: t("short", "long") });
export const dayAndTime = formatter({ month: "short", day: "numeric", ...HOUR_MINUTE });
