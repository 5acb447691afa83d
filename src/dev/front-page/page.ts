import { type Reply, textReply } from '../../http/reply.js'
import { OWN_PREFIX } from '../../pipeline/own-routes.js'
import { type Html, html } from '../../text/html.js'
import { OWN_PAGE_HEADERS } from '../own-page.js'

const ICON =
  "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16'%3E%3Cpath d='M1 12a7 7 0 0 1 14 0z' fill='%23e8701a'/%3E%3C/svg%3E"

interface Surroundings {
  status: number
  /** What follows the title. */
  header?: Html
  /** What follows the list. */
  footer?: Html
}

/** The front page. It names no project itself: its script fills the list, from an API that only this page may call. */
export function frontPage({ status, header, footer }: Surroundings): Reply {
  const { markup } = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Projects &middot; Rouse</title>
<link rel="icon" href="${ICON}">
<link rel="stylesheet" href="${OWN_PREFIX}front-page.css">
<script src="${OWN_PREFIX}front-page.js" defer></script>
</head>
<body>
<header><h1>Rouse</h1>${header}<span id="connection" class="state" role="status"></span></header>
<main>
  <div class="search">
    <input id="filter" type="search" placeholder="Filter projects" aria-label="Filter projects" autocomplete="off" spellcheck="false" autofocus>
    <span id="count" class="soft" role="status"></span>
  </div>
  <p class="keys soft"><kbd>&uarr;</kbd> <kbd>&darr;</kbd> choose &middot; <kbd>Enter</kbd> open &middot; <kbd>&rarr;</kbd> start, stop, logs &middot; <kbd>/</kbd> filter</p>
  <p id="outcome" class="bad" role="alert"></p>
  <ul id="projects" aria-label="Projects"></ul>
  <p id="empty" class="soft" hidden></p>
</main>
<footer class="soft">${footer}</footer>
<dialog id="logs" aria-labelledby="logs-title">
  <form method="dialog"><h2 id="logs-title"></h2><button>Close</button></form>
  <div id="output" class="lines" role="log" aria-live="off" aria-labelledby="logs-title" tabindex="0"></div>
  <p class="soft">It has printed nothing yet.</p>
</dialog>
</body>
</html>
`
  const reply = textReply(status, markup, 'text/html')
  reply.headers.push(...Object.entries(OWN_PAGE_HEADERS).flat())
  return reply
}
