// The equipment tab: what the box is joined to. Each change is read in words before it is saved.

import { post } from "./api.js";
import { dialog, note, reasonOf, reporting, warnOfRelay } from "./dialogs.js";
import { fill, h } from "./dom.js";
import { CHECK_MS, feedFindings } from "./feed-check.js";
import { card, cautionList, changeList, empty } from "./fields.js";
import { inWords, itemForm } from "./item-form.js";
import { say, t, text } from "./language.js";

const RECEIVERS = ["webhook", "line", "ntfy"];
const button = (words, onclick, label) => h("button.small", { type: "button", onclick, "aria-label": label }, words);

export function equipmentTab() {
  let inventory = null;
  const element = h(".tab");
  const titleOf = ({ kind, values }) => (values.name && !kind.endsWith(`:${values.name}`) ? values.name : say(inventory.kinds[kind].title));

  async function load() {
    try {
      inventory = await post("/page/equipment");
      fill(element, inventory.system && restartCard(inventory.system), h(".columns", inventory.groups.map(group)));
    } catch (error) {
      fill(element, h("p.complaint", reasonOf(error)), button(t("開く", "Open"), load));
    }
  }

  function restartCard({ needs_reboot: needed }) {
    const failSafe = inventory.groups.flatMap(({ items }) => items).filter(({ values }) => values.fail_safe).map(titleOf);
    const warnings = [
      text("再起動の間、1〜2分は警報が鳴りません。", "For a minute or two, no alarm will sound."),
      failSafe.length > 0 && text(`フェイルセーフのリレー（${failSafe.join("、")}）が作動し、つないだ機械が止まります。`, `The fail-safe relays (${failSafe.join(", ")}) trip, and what they guard stops.`),
    ];
    const restart = () =>
      dialog({
        title: t("本体を再起動しますか", "Restart the box?"),
        body: cautionList(warnings.filter(Boolean)),
        confirm: t("再起動する", "Restart"),
        danger: true,
        act: async () => note(say((await post("/page/restart")).message)),
      });
    const why = text("新しい機器を使うには、再起動が必要です。", "New equipment needs a restart before it works.");
    return h(".stack", needed && cautionList([why]), h(".buttons", button(t("本体を再起動", "Restart the box"), restart)));
  }

  function row(item) {
    const kind = inventory.kinds[item.kind];
    const title = titleOf(item);
    const told = kind.controls.filter(({ key, usual, input }) => usual && key !== "name" && input !== "flag" && item.values[key] !== null && item.values[key] !== false);
    const lead = ({ key, input, label }) => (key === "pin" ? "GPIO" : input === "number" ? `${say(label)}: ` : "");
    const summary = told.map((control) => lead(control) + inWords(control, item.values[control.key])).join(" · ");
    const tryIt = () => warnOfRelay(title, async () => note(say((await post("/page/try-relay", { relay: title })).message)));
    const sendTest = () =>
      dialog({
        title: t("テストの通知を送りますか", "Send a test message?"),
        body: h("p", t("送り先の全員に届き、送信数に数えられます。", "Everyone there gets it, and it counts towards any quota.")),
        confirm: t("送る", "Send"),
        act: async () => note(say((await post("/page/test-message", { receiver: `${item.kind}:${item.index + 1}` })).message)),
      });
    return h(
      "li",
      h("p", h("b", title), h("span", summary)),
      item.kind.startsWith("relay") && button(t("試す", "Try"), tryIt, t(`${title}を試す`, `Try ${title}`)),
      RECEIVERS.includes(item.kind) && button(t("試す", "Try"), sendTest, t(`${title}を試す`, `Try ${title}`)),
      kind.controls.length > 0 && button(t("変更", "Change"), () => edit(item.kind, item), t(`${title}を変更`, `Change ${title}`)),
      kind.removable && button(t("削除", "Remove"), () => remove(item), t(`${title}を削除`, `Remove ${title}`)),
    );
  }

  function group({ title, kinds, items }) {
    const addable = kinds.filter((name) => inventory.kinds[name].addable);
    const add = addable.length > 0 && button(t("追加", "Add"), () => choose(addable), t(`${say(title)}に追加`, `Add to ${say(title)}`));
    const check = kinds[0].startsWith("source") && button(t("受信を確認", "Check the feeds"), checkFeeds);
    return card(say(title), items.length ? h("ul.rows.equipment", items.map(row)) : empty(t("なし", "None")), h(".buttons", check, add));
  }

  function choose(names) {
    const offer = (name) => {
      const { title, about } = inventory.kinds[name];
      const onclick = ({ target }) => {
        target.closest("dialog").close();
        edit(name, null);
      };
      return h("button.action", { type: "button", onclick }, h("b", say(title)), about && h("span", say(about)));
    };
    return names.length > 1 ? dialog({ title: t("何を追加しますか", "What will you add?"), body: h(".adding", names.map(offer)) }) : edit(names[0], null);
  }

  // Resolves to whether it was saved. What is wrong with it is thrown, for the form to show.
  async function review(title, changes, change) {
    const proposal = { revision: inventory.revision, change };
    const { description, cautions } = await post("/page/equipment/preview", proposal);
    const sentences = description.map(({ words, new: isNew }) => h(isNew ? "li.new" : "li", say(words)));
    const saved = await dialog({
      title,
      body: [changeList(changes), cautionList(cautions), h("h3", t("保存後の動作", "What the box will do")), h("ul.sentences", sentences)],
      confirm: t("保存して反映", "Save and apply"),
      danger: !change.values,
      wide: true,
      async act() {
        const { message, lacking } = await post("/page/equipment/save", proposal, CHECK_MS);
        note(say(message), lacking);
      },
    });
    if (saved) await load();
    return saved;
  }

  function edit(name, item) {
    const kind = inventory.kinds[name];
    const form = itemForm(kind, item?.values ?? null, inventory.ports);
    return dialog({
      title: item ? titleOf(item) : say(kind.title),
      body: form.element,
      confirm: t("変更を確認", "Review changes"),
      act: async () => review(item ? t("この内容で保存しますか", "Save these changes?") : t(`「${say(kind.title)}」を追加しますか`, `Add “${say(kind.title)}”?`), form.changes(), { kind: name, index: item?.index ?? null, values: await form.values() }),
    });
  }

  const remove = (item) => reporting(() => review(t(`「${titleOf(item)}」を削除しますか`, `Remove “${titleOf(item)}”?`), [], { kind: item.kind, index: item.index }));

  async function checkFeeds() {
    const found = h(".stack", { role: "status" }, t("確認しています。1分ほどかかることがあります。", "Checking. This can take a minute."));
    dialog({ title: t("受信の確認", "The feeds"), body: found, wide: true });
    try {
      fill(found, feedFindings(await post("/page/check-feeds", {}, CHECK_MS), (type) => say(inventory.kinds[`source:${type}`].title)));
    } catch (error) {
      fill(found, h("p.complaint", reasonOf(error)));
    }
  }

  return { element, open: load };
}
