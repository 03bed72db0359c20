import { send } from "../lib/api.js";
import { field, form, submitButton } from "../lib/forms.js";
import { refresh } from "../lib/live.js";
import { panel } from "../lib/parts.js";

export function loginPage(page) {
  const name = { required: true, autocomplete: "username", autocapitalize: "none" };
  const password = { required: true, autocomplete: "current-password", type: "password" };
  const fields = [field("Name", "name", name), field("Password", "password", password)];
  const logIn = async (values) => {
    await send("session", values);
    await refresh();
  };
  page.classList.add("narrow");
  page.append(panel("Log in", form(fields, submitButton("Log in"), logIn)));
  page.querySelector("input").focus();
}
