import type { BodyReport, MessageReport, RequestDetails } from '../../../control/reports.js'
import { call } from './api.js'
import { byId, element } from './dom.js'
import { byteCount, clockTime, duration, toneOf } from './format.js'
import { outputLine } from './output.js'

/** How long to keep checking for output after a request has ended. */
const SETTLING_MS = 1000

const dialog = byId<HTMLDialogElement>('inspector')
const reveal = byId<HTMLInputElement>('reveal')
let shown: RequestDetails | undefined

function say(text: string): void {
  byId('inspector-outcome').textContent = text
}

export async function inspect(id: number): Promise<void> {
  if (!dialog.open) {
    reveal.checked = false
    shown = undefined
    byId('inspector-title').textContent = 'Request'
    byId('details').replaceChildren()
    dialog.showModal()
  }
  say('')
  await fetchDetails(id).then(show, (error: Error) => say(error.message))
}

/** Refreshes the details of a request that is still running or has just ended. */
export async function updateInspector(): Promise<void> {
  const before = shown
  if (!dialog.open || !before) return
  if (!before.isOpen && Date.now() > Date.parse(before.time) + before.durationMs + SETTLING_MS) return
  const details = await fetchDetails(before.id).catch(() => undefined)
  if (details && shown === before) show(details)
}

function fetchDetails(id: number): Promise<RequestDetails> {
  return call(`request?id=${id}${reveal.checked ? '&reveal' : ''}`)
}

function show(details: RequestDetails): void {
  if (JSON.stringify(details) === JSON.stringify(shown)) return
  shown = details
  const { method, url, status, time, client, handler, error, output, overlaps, whyNoReplay, isOpen } = details
  byId('inspector-title').replaceChildren(
    element('span', { class: toneOf(status) }, String(status)),
    ` ${method} ${url}`,
  )
  byId<HTMLButtonElement>('replay').disabled = whyNoReplay !== undefined
  const facts = [clockTime(time), `from ${client}`, handler && `to ${handler}`, isOpen && 'still open']
  const parts = [
    note(facts.filter(Boolean).join(' · ')),
    whyNoReplay && note(`No replay. ${whyNoReplay}`),
    error && element('pre', { class: 'bad' }, error),
    ...timing(details),
    ...message('Request', details.request),
    ...message('Reply', details.reply),
    element('h3', {}, 'Output'),
    output.length > 0 ? element('div', { class: 'lines' }, ...output.map(outputLine)) : note('None.'),
    overlaps &&
      output.length > 0 &&
      note('Other requests ran at the same time, and some of this may be theirs.'),
    element('details', {}, element('summary', {}, 'As curl'), element('pre', {}, details.curl)),
  ]
  byId('details').replaceChildren(...parts.filter((part) => part instanceof HTMLElement))
}

function note(text: string): HTMLElement {
  return element('p', { class: 'soft' }, text)
}

function timing({ timing: { startMs, waitMs, replyMs }, durationMs }: RequestDetails): HTMLElement[] {
  const phases = Object.entries({ start: startMs, wait: waitMs, reply: replyMs })
  const bars = phases.map(([name, ms]) => {
    const bar = element('i', { class: name })
    bar.style.flexGrow = String((100 * ms) / durationMs)
    return bar
  })
  const legend = phases.map(([name, ms]) =>
    element('span', { class: `state ${name}` }, `${name} ${duration(ms)}`),
  )
  return [
    element('h3', {}, `Timing · ${duration(durationMs)}`),
    element('div', { class: 'phases' }, ...bars),
    element('p', { class: 'legend' }, ...legend),
  ]
}

function message(title: string, { headers, body }: MessageReport): HTMLElement[] {
  const rows = headers.flatMap(([name, value]) => [element('dt', {}, name), element('dd', {}, value)])
  const head = [element('h3', {}, title), element('dl', {}, ...rows)]
  if (!body) return head
  const facts = [byteCount(body.size), body.isBinary && 'in hex', body.isCut && 'only the start is shown']
  return [...head, element('pre', { tabindex: '0' }, readable(body)), note(facts.filter(Boolean).join(' · '))]
}

/** JSON is indented, unless parsing it would change a value, as it does a very large number. */
function readable({ text }: BodyReport): string {
  try {
    const value = JSON.parse(text)
    return JSON.stringify(value) === text.trim() ? JSON.stringify(value, null, 2) : text
  } catch {
    return text
  }
}

async function replay({ id }: RequestDetails): Promise<string> {
  say('Replaying…')
  const replayed = await call<{ id?: number }>(`replay?id=${id}`, 'POST')
  if (replayed.id === undefined) return 'Replayed.'
  show(await fetchDetails(replayed.id))
  return 'Replayed. This is the new request.'
}

async function copy({ curl }: RequestDetails): Promise<string> {
  await navigator.clipboard.writeText(curl)
  if (curl.endsWith('@body')) return 'Copied. Put the body in a file named body.'
  return curl.includes('••••••') ? 'Copied, with credentials masked.' : 'Copied.'
}

for (const [id, act] of Object.entries({ replay, copy })) {
  byId(id).addEventListener(
    'click',
    () => shown && act(shown).then(say, (error: Error) => say(error.message)),
  )
}
reveal.addEventListener('change', () => shown && inspect(shown.id))
dialog.addEventListener('mousedown', ({ target }) => target === dialog && dialog.close())
