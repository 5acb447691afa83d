import { element } from '../../dashboard/browser/dom.js'
import { mebibytes } from '../../dashboard/browser/format.js'
import type { ProjectReport } from '../projects.js'

const TONES: Partial<Record<ProjectReport['state'], string>> = {
  awake: 'good',
  starting: 'warn',
  stopping: 'warn',
  failed: 'bad',
}

/** One project in the list. Its elements are made once and then updated, so that they keep the keyboard focus. */
export class Row {
  readonly link = element('a')
  readonly #address = element('code', { class: 'soft' })
  readonly #kind = element('span', { class: 'kind' })
  readonly #state = element('span')
  readonly #memory = element('span', { class: 'memory soft' })
  readonly #toggle = element('button')
  /** For a site whose app has failed, while its own process still runs. */
  readonly #stop = element('button', { 'data-action': 'stop' }, 'Stop')
  readonly #logs = element('button', { 'data-action': 'logs' }, 'Logs')
  readonly #error = element('p', { class: 'error bad' })
  readonly item = element(
    'li',
    {},
    element('span', { class: 'name' }, this.link, ' ', this.#address),
    this.#kind,
    this.#state,
    this.#memory,
    element('span', { class: 'actions' }, this.#toggle, this.#stop, this.#logs),
    this.#error,
  )
  /** What the filter looks through, in lower case. */
  text = ''
  #shown = ''

  show(report: ProjectReport): void {
    const json = JSON.stringify(report)
    if (json === this.#shown) return
    this.#shown = json
    const { id, name, kind, host, path, state, canStart, memory, error } = report
    const address = host ? `${host}${location.port && `:${location.port}`}` : path
    const isRunning = state === 'awake' || state === 'starting' || state === 'stopping'
    const verb = isRunning ? 'Stop' : 'Start'
    this.text = `${name} ${host ?? ''} ${kind} ${state}`.toLowerCase()
    this.item.dataset.id = id
    if (address) this.link.href = host ? `//${address}/` : address
    else this.link.removeAttribute('href')
    setText(this.link, name)
    setText(this.#address, address)
    setText(this.#kind, kind)
    setText(this.#state, state)
    setText(this.#memory, memory ? mebibytes(memory) : '')
    setText(this.#toggle, verb)
    setText(this.#error, error)
    this.#state.className = `state ${TONES[state] ?? ''}`
    this.#toggle.hidden = !isRunning && !canStart
    this.#toggle.dataset.action = verb.toLowerCase()
    this.#toggle.ariaLabel = `${verb} ${name}`
    this.#stop.hidden = isRunning || !memory
    this.#stop.ariaLabel = `Stop ${name}`
    this.#logs.ariaLabel = `Logs of ${name}`
  }
}

/** Writing the same text again would clear a selection, such as that of an error that is being copied. */
function setText(node: HTMLElement, text = ''): void {
  if (node.textContent !== text) node.textContent = text
}
