// Forms and dialogs. A refusal is shown beside what was typed, which stays.

import { h, render } from "./dom.js";
import { button, status } from "./parts.js";

const NAME_KEY = "blendwatch-name";

export function field(label, name, attributes = {}) {
  return h("label", {}, label, h("input", { name, autocomplete: "off", ...attributes }));
}

export function choice(label, name, options) {
  const option = ([value, words]) => h("option", { value }, words);
  return h("label", {}, h("span", {}, label), h("select", { name }, options.map(option)));
}

/** Asks who is acting, unless a login says so. */
export function nameField(session) {
  if (session.user) return null;
  const input = { required: true, maxlength: 100, value: localStorage.getItem(NAME_KEY) };
  return field("Your name", "by", input);
}

/** `submit` gets the values that were filled in, and may return words to show. */
export function form(fields, buttons, submit) {
  const outcome = h("p", { class: "outcome", role: "status" });
  let busy = false;
  async function onsubmit(event) {
    event.preventDefault();
    if (busy) return;
    busy = true;
    const values = Object.fromEntries([...new FormData(event.target)].filter(([, typed]) => typed));
    if (values.by) localStorage.setItem(NAME_KEY, values.by);
    try {
      render(outcome, await submit(values, event.target));
    } catch (error) {
      render(outcome, status("critical", error.message));
    }
    busy = false;
  }
  return h("form", { onsubmit }, fields, h("div", { class: "buttons" }, buttons), outcome);
}

export function submitButton(words) {
  return h("button", { type: "submit", class: "primary" }, words);
}

export function dialog(title, about, fields, verb, submit) {
  const element = h("dialog", { "aria-label": title, onclose: () => element.remove() });
  const buttons = [submitButton(verb), button("Cancel", () => element.close())];
  const confirm = async (values) => {
    await submit(values);
    element.close();
  };
  element.append(h("h2", {}, title), h("p", {}, about), form(fields, buttons, confirm));
  document.body.append(element);
  element.showModal();
}
