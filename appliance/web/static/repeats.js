// How a planned drill can repeat, in words that follow from its first date.

import { t } from "./language.js";

export const REPEATS = ["daily", "weekly", "monthly", "monthly-weekday", "yearly"];
const WEEKS = [t("第1", "first"), t("第2", "second"), t("第3", "third"), t("第4", "fourth"), t("最終", "last")];

export function rhythm(repeat, first) {
  const written = (options, locale = t("ja-JP", "en-GB")) => new Date(first).toLocaleDateString(locale, { timeZone: "Asia/Tokyo", ...options });
  const [weekday, day] = [written({ weekday: "long" }), Number(written({ day: "numeric" }, "en"))];
  const week = WEEKS[Math.floor((day - 1) / 7)];
  return {
    daily: t("毎日", "Every day"),
    weekly: t(`毎週${weekday}`, `Every ${weekday}`),
    monthly: t(`毎月${day}日`, `On day ${day} of every month`) + (day > 28 ? t("（ない月は末日）", " (or its last)") : ""),
    "monthly-weekday": t(`毎月${week}${weekday}`, `On the ${week} ${weekday} of every month`),
    yearly: t("毎年", "Every ") + written({ month: "long", day: "numeric" }),
  }[repeat];
}
