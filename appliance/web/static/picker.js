// Choosing places: by prefecture, or by typing part of a name in kanji, kana or English.

import { fill, h } from "./dom.js";
import { checkbox, select } from "./fields.js";
import { t } from "./language.js";

const MOST_MATCHES = 40;

export const placeName = (place) => t(place.name, place.english);

function folded(words) {
  const hiragana = (katakana) => String.fromCharCode(katakana.charCodeAt(0) - 0x60);
  return words.normalize("NFKC").toLowerCase().replace(/[ァ-ン]/g, hiragana).replace(/[\s,-]/g, "");
}

// `groups` are { prefecture, places }; one group with no prefecture gives a search box alone.
// `chosen` holds JMA's names, and is changed in place.
export function picker({ title, hint, groups, chosen, onchange }) {
  const byName = new Map(groups.flatMap((group) => group.places.map((place) => [place.name, place])));
  const chips = h("ul.chips");
  const offered = h(".offered");
  const search = h("input", {
    type: "search",
    placeholder: t("名前・よみで検索", "Search by name"),
    "aria-label": t(`${title}を検索`, `Search: ${title}`),
    oninput: offer,
    onkeydown: (event) => event.key === "Enter" && !event.isComposing && event.preventDefault(),
  });
  let group = null;
  const prefectures = groups.filter((each) => each.prefecture && each.places.length).map((each) => [each, placeName(each.prefecture)]);
  const browse = prefectures.length > 0 && select([[null, t("都道府県から選ぶ", "Choose a prefecture")], ...prefectures], null, (picked) => {
    group = picked;
    search.value = "";
    offer();
  });
  if (browse) browse.ariaLabel = t(`${title}の都道府県`, `Prefecture: ${title}`);

  function toggle(name, on) {
    if (on) chosen.push(name);
    else chosen.splice(chosen.indexOf(name), 1);
    drawChips();
    onchange();
  }

  function drawChips() {
    const chip = (name) => {
      const shown = byName.has(name) ? placeName(byName.get(name)) : name;
      const onclick = () => {
        toggle(name, false);
        offer();
        search.focus();
      };
      return h("li", shown, h("button", { type: "button", "aria-label": t(`${shown}を外す`, `Remove ${shown}`), onclick }, "×"));
    };
    fill(chips, chosen.length ? chosen.map(chip) : h("li.none", t("なし", "None")));
  }

  function offer() {
    const wanted = folded(search.value);
    const matches = (place) => place && [place.name, place.kana, place.english].some((name) => folded(name).includes(wanted));
    const found = wanted ? groups.flatMap((each) => (matches(each.prefecture) ? each.places : each.places.filter(matches))) : (group?.places ?? []);
    const boxes = [...new Map(found.map((place) => [place.name, place])).values()]
      .slice(0, MOST_MATCHES)
      .map((place) => checkbox(t(place.name, `${place.english} (${place.name})`), chosen.includes(place.name), (on) => toggle(place.name, on)));
    fill(offered, boxes, wanted && !boxes.length && h("p.hint", t("見つかりません。市町村名ではなく、都道府県名で探してください。", "Nothing found. Try the prefecture, not the town.")));
  }

  drawChips();
  return h("fieldset.picker", h("legend", title), h("p.hint", hint), chips, h(".fields", browse, search), offered);
}
