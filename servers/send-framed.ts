import { hash } from "node:crypto";
import type { ServerResponse } from "node:http";
import { Html, html } from "./html.ts";
import { sendText } from "./send-text.ts";
import style from "./style.css";

export const PRIVATE_HEADERS = {
  "Cache-Control": "no-store",
  "Cross-Origin-Resource-Policy": "same-origin",
  "X-Content-Type-Options": "nosniff",
};

const POLICY = [
  "default-src 'none'",
  `style-src 'sha256-${hash("sha256", style, "base64")}'`,
  // For the empty icon, which stops the browser from requesting one.
  "img-src data:",
  "form-action 'self'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
].join("; ");

interface Page {
  title: string;
  nav?: Html;
  main: Html;
}

export function sendFramed(response: ServerResponse, status: number, page: Page): true {
  const { text, headers } = framePage(page);
  return sendText(response, status, text, headers);
}

/** Wraps content in the layout and security policy that all of url-vault's own pages share. */
export function framePage({ title, nav, main }: Page): { text: string; headers: Record<string, string> } {
  const page = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · url-vault</title>
<link rel="icon" href="data:,">
<style>${new Html(style)}</style>
</head>
<body>
<header><h1>url-vault</h1>${nav && html`<nav>${nav}</nav>`}</header>
<main>${main}</main>
</body>
</html>
`;
  const headers = {
    ...PRIVATE_HEADERS,
    "Content-Type": "text/html; charset=utf-8",
    "Content-Security-Policy": POLICY,
    "Referrer-Policy": "no-referrer",
  };
  return { text: page.text, headers };
}
