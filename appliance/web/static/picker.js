// Choosing places: by postcode or address, by prefecture, or by typing part of a name in kanji, kana or English.

import { fill, h } from "./dom.js";
import { checkbox, select } from "./fields.js";
import { t } from "./language.js";
import { placeFinder } from "./where.js";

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
    const nothing = browse ? t("見つかりません。市区町村は「郵便番号または住所」で探せます。", "Nothing found. For a town, use “Postcode or address”.") : t("見つかりません。", "Nothing found.");
    fill(offered, boxes(found), wanted && !found.length && h("p.hint", nothing));
  }

  function boxes(places) {
    return [...new Map(places.map((place) => [place.name, place])).values()]
      .slice(0, MOST_MATCHES)
      .map((place) => checkbox(t(place.name, `${place.english} (${place.name})`), chosen.includes(place.name), (on) => toggle(place.name, on)));
  }

  // Replaces only what the last address added, since a site may follow its neighbour's region too.
  let added = [];
  function take({ detail: match }) {
    for (const name of added) if (chosen.includes(name)) toggle(name, false);
    const named = ofRegions ? match.regions : [...match.coasts, ...match.other_coasts];
    added = named.filter(({ name, certain }) => (ofRegions || certain) && !chosen.includes(name.ja)).map(({ name }) => name.ja);
    for (const name of added) toggle(name, true);
    if (!ofRegions) fill(offered, boxes(named.map(({ name }) => byName.get(name.ja))));
  }

  // Every prefecture has regions, and only some have coasts. One address answers for the pickers of both.
  const ofRegions = prefectures.length === groups.length;
  const share = (detail) => element.parentElement.querySelectorAll(".picker").forEach((each) => each.dispatchEvent(new CustomEvent("place", { detail })));
  const element = h("fieldset.picker", browse ? { onplace: take } : {}, h("legend", title), h("p.hint", hint), ofRegions && placeFinder(share), chips, h(".fields", browse, search), offered);
  drawChips();
  return element;
}
