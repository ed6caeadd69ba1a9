// The form for one feed, relay, panel or the like, drawn from the controls that the box describes.

import { conditions } from "./conditions.js";
import { h } from "./dom.js";
import { checkbox, field, select } from "./fields.js";
import { say, t } from "./language.js";
import { asFile, asSound } from "./recording.js";

const NONE = t("なし", "None");
const WRITE_ONLY = { secret: async (typed) => typed, sound: asSound, file: asFile };
// Relays of these modes follow the box itself, and have no conditions.
const UNCONDITIONAL = ["fault", "pa"];
const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

// What a `when` says, from the same controls that edit it.
function conditionsInWords(when) {
  const met = [];
  const choice = (label, table, key, options) => table[key] && met.push(`${label}: ${options.find(([value]) => value === table[key])[1]}`) && null;
  conditions({ choice, flag: (label, table, key) => table[key] && met.push(label) && null }, when);
  return met.join(t("、", "; "));
}

export function inWords({ input, options }, value) {
  const named = (chosen) => say(options.find(([each]) => each === chosen)?.[1]);
  if (input in WRITE_ONLY) return value === true ? t("設定済み", "Set") : value ? (value.name ?? t("新しい値", "A new one")) : NONE;
  if (input === "flag") return value ? t("はい", "Yes") : t("いいえ", "No");
  if (input === "choice") return named(value);
  if (input === "conditions") return conditionsInWords(value) || NONE;
  if (Array.isArray(value)) return (input === "choices" ? value.map(named) : value).join(t("、", ", ")) || NONE;
  return String(value ?? "") || NONE;
}

function writeOnly({ key, input, required }, label, values, isSet) {
  const attributes = input === "secret" ? { autocomplete: "off", autocapitalize: "off", spellcheck: "false" } : { type: "file", accept: input === "sound" && "audio/*" };
  const control = h("input", { ...attributes, required: required && !isSet, placeholder: isSet && t("設定済み（表示されません）", "Set, and never shown") });
  let removed = false;
  const settle = () => (values[key] = (input === "secret" ? control.value.trim() : control.files[0]) || (isSet && !removed));
  control.addEventListener("input", settle);
  const remove = (on) => {
    removed = on;
    settle();
  };
  return h("div", field(label, control), isSet && !required && checkbox(t("設定済みのものを消す", "Remove the one that is set"), false, remove));
}

function draw(control, values, ports) {
  const { key, input, options, required } = control;
  const label = say(control.label);
  const labelled = options.map(([value, words]) => [value, say(words)]);
  if (input in WRITE_ONLY) return writeOnly(control, label, values, values[key]);
  if (input === "flag") return checkbox(label, values[key], (on) => (values[key] = on));
  // Or the first option would look chosen.
  if (input === "choice" && required && values[key] === null) labelled.unshift([null, ""]);
  if (input === "choice") return field(label, select(labelled, values[key], (value) => (values[key] = value)));
  if (input === "choices") {
    const toggle = (value) => (on) => (values[key] = options.map(([each]) => each).filter((each) => (each === value ? on : values[key].includes(each))));
    return h("fieldset", h("legend", label), h(".checks", labelled.map(([value, words]) => checkbox(words, values[key].includes(value), toggle(value)))));
  }
  if (input === "conditions") {
    const choice = (words, table, name, offered) => field(words, select(offered, table[name], (value) => (table[name] = value)));
    const flag = (words, table, name) => checkbox(words, table[name], (on) => (table[name] = on));
    return h("fieldset.when", h("legend", label), h(".stack", conditions({ choice, flag }, values[key])));
  }
  function read(typed) {
    if (input === "list") return typed.split(/[,、，]/).map((each) => each.trim()).filter(Boolean);
    if (input === "escaped") return typed;
    const number = Number(typed.normalize("NFKC"));
    return typed.trim() ? (input === "number" && Number.isFinite(number) ? number : typed.trim()) : null;
  }
  const box = h("input", {
    value: input === "list" ? values[key].join(", ") : String(values[key] ?? ""),
    inputmode: input === "number" && "decimal",
    autocapitalize: "off",
    required,
    list: key === "port" && "ports",
    oninput: (event) => (values[key] = read(event.target.value)),
  });
  return [field(label, box), key === "port" && h("datalist", { id: "ports" }, ports.map((port) => h("option", { value: port })))];
}

// `present` is null for a new item, and `begun` is what has been filled in for that already.
export function itemForm(kind, present, ports, begun = {}) {
  const before = present ?? Object.fromEntries(kind.controls.map((control) => [control.key, control.default]));
  const values = structuredClone({ ...before, ...begun });
  const drawn = (usual) => kind.controls.filter((control) => control.usual === usual).map((control) => draw(control, values, ports));
  const rare = drawn(false);
  const element = h(".stack", { onchange: hideIdleConditions }, kind.about && h("p.hint", say(kind.about)), drawn(true), rare.length > 0 && h("details", h("summary", t("詳しい設定", "More settings")), h(".stack", rare)));

  function hideIdleConditions() {
    element.querySelector(".when")?.toggleAttribute("hidden", UNCONDITIONAL.includes(values.mode));
  }
  const now = (key) => (key === "when" && UNCONDITIONAL.includes(values.mode) ? kind.controls.find((each) => each.key === key).default : values[key]);
  const changed = () => kind.controls.filter(({ key }) => now(key) instanceof File || !same(now(key), before[key]));

  hideIdleConditions();
  return {
    element,
    // A new item is told whole, defaults and all.
    changes: () => kind.controls.filter((control) => changed().includes(control) || (!present && control.usual)).map((control) => ({ label: say(control.label), before: present && inWords(control, before[control.key]), after: inWords(control, now(control.key)) })),
    async values() {
      const sent = async ({ key, input }) => [key, input in WRITE_ONLY ? (now(key) ? await WRITE_ONLY[input](now(key)) : null) : now(key)];
      return Object.fromEntries(await Promise.all(changed().map(sent)));
    },
  };
}
