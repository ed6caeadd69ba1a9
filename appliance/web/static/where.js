// Finding the site's region and coasts from a postcode or an address.

import { get } from "./api.js";
import { fill, h } from "./dom.js";
import { say, t } from "./language.js";

const names = (places) => places.map((place) => say(place.name)).join(t("、", ", "));

// The coasts are an estimate, so this never says that there is none.
function coastLine({ coasts, other_coasts }) {
  const certain = coasts.filter((coast) => coast.certain);
  if (certain.length) return t("津波予報区: ", "Tsunami coast: ") + names(certain);
  return t("海や河口に近い場合の津波予報区: ", "Tsunami coast, if near the sea or a river mouth: ") + names(coasts.length ? coasts : other_coasts);
}

// `onChoose` gets a match of /page/where when the person confirms it: a mistyped postcode is often another town's.
// This is no <form>, so that it can stand inside one.
export function placeFinder(onChoose) {
  const input = h("input", {
    type: "search",
    maxlength: 200,
    enterkeyhint: "search",
    autocomplete: "postal-code",
    placeholder: t("例: 928-0001、輪島市", "928-0001, or Wajima"),
    // What was found is no longer what the box says.
    oninput: () => show(),
    onkeydown(event) {
      // Safari reports the Enter that ends a kana conversion only by its key code.
      if (event.key !== "Enter" || event.isComposing || event.keyCode === 229) return;
      event.preventDefault();
      search();
    },
  });
  const note = h("p.note", { role: "status" });
  const choices = h("ul.matches");
  let shown = 0;

  function show(words, matches = []) {
    fill(note, words);
    fill(choices, matches.map(choice));
    return ++shown;
  }

  function choice(match) {
    const onclick = (event) => {
      for (const button of choices.querySelectorAll("button")) button.ariaPressed = button === event.currentTarget;
      fill(note, t(`${say(match.understood)}を選びました。`, `Chosen: ${say(match.understood)}.`));
      onChoose(match);
    };
    const lines = [h("strong", say(match.understood)), h("span", t("地震の地域: ", "Earthquake region: ") + names(match.regions)), h("span", coastLine(match))];
    return h("li", h("button", { type: "button", "aria-pressed": "false", onclick }, lines, h("span.take", t("この場所にする", "Use this place"))));
  }

  async function search() {
    const turn = show(t("探しています…", "Searching…"));
    const { matches, message } = await get("/page/where", { text: input.value }).catch((error) => ({ matches: [], message: error.text }));
    if (turn !== shown) return;
    show(say(message) || t("この場所で合っていますか。", "Is this the place?"), matches);
    // This also puts a phone's keyboard away, which would hide the choices.
    if (matches.length) choices.querySelector("button").focus();
  }

  const label = h("label.field", h("span", t("郵便番号または住所", "Postcode or address")), input);
  return h(".finder", h(".ask", label, h("button", { type: "button", onclick: search }, t("検索", "Search"))), note, choices);
}
