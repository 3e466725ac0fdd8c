import type { ServerResponse } from "node:http";
import { type Html, html } from "../../html.ts";
import { sendFramed } from "../../send-framed.ts";

export interface Page {
  /** The page's label in the navigation bar. A page without one has no navigation bar. */
  name?: keyof typeof NAVIGATION;
  main: Html;
}

const NAVIGATION = { Status: "./", Tree: "tree" };

export function sendPage(response: ServerResponse, { name, main }: Page): true {
  const links = Object.entries(NAVIGATION).map(
    ([label, path]) => html`<a href="${path}" aria-current="${label === name ? "page" : "false"}">${label}</a>`,
  );
  return sendFramed(response, 200, { title: name ?? "Setup", nav: name && html`${links}`, main });
}
