import type { Overview, ProcessReport, RequestReport } from '../../../control/reports.js'
import type { Route } from '../../../explain/route-report.js'
import { element, wrappable } from './dom.js'
import { clockTime, countdown, duration, mebibytes, toneOf } from './format.js'
import { hrefOf, hrefOfProcess } from './links.js'

/** On a phone, a cell shows its label in place of the table's head. */
function figure(label: string, text: string | number | undefined): HTMLElement {
  return element(
    'td',
    { class: text === undefined ? 'figure blank' : 'figure', 'data-label': label },
    String(text ?? '–'),
  )
}

function figuresOf({ pid, port, memory, requests, startedAt, idleInMs }: ProcessReport): HTMLElement[] {
  return [
    figure('PID', pid),
    figure('Port', port),
    figure('Memory', memory && mebibytes(memory)),
    figure('Requests', pid && requests),
    figure('Started', startedAt && clockTime(startedAt)),
    figure('Idle stop', idleInMs === undefined ? undefined : `in ${countdown(idleInMs)}`),
  ]
}

/** Failed processes come first, so that a long list does not hide them. Their error replaces the number columns. */
export function processRows(
  processes: Overview['processes'],
  routes: Route[],
  chosen: string | undefined,
): HTMLElement[] {
  const copies = new Map<string, number>()
  const ordered = processes.toSorted((a, b) => Number(b.state === 'failed') - Number(a.state === 'failed'))
  return ordered.map((report) => {
    const { name, process = name, state, active, error, detail } = report
    // Keyed by name, not by pid, so that its buttons keep the focus through a restart.
    const copy = copies.get(name) ?? 0
    copies.set(name, copy + 1)
    const button = (action: string, text: string): HTMLElement =>
      element('button', { 'data-action': action, 'data-name': name, 'aria-label': `${text} ${name}` }, text)
    const shownState = state === 'ready' && active > 0 ? 'busy' : state
    const href = hrefOfProcess(report, routes)
    const isRunning = state !== 'failed' && state !== 'stopped'
    const figures = figuresOf(report)
    const chooser = {
      class: `plain state ${shownState}`,
      title: `Show only ${process}`,
      'aria-pressed': String(process === chosen),
    }
    return element(
      'tr',
      { 'data-key': `${copy} ${name}`, 'data-process': process },
      element(
        'th',
        { scope: 'row', colspan: String(error ? figures.length + 1 : 1) },
        href ? element('a', { href, target: '_blank' }, name) : name,
        detail && element('small', { class: 'bad detail' }, detail),
        error && element('small', { class: detail ? 'soft' : 'bad' }, error),
      ),
      element('td', { class: 'state-cell' }, element('button', chooser, shownState)),
      ...(error ? [] : figures),
      element(
        'td',
        { class: 'actions' },
        button('restart', state === 'stopped' ? 'Start' : 'Restart'),
        isRunning ? button('stop', 'Stop') : undefined,
      ),
    )
  })
}

export function requestRows(requests: RequestReport[]): HTMLElement[] {
  return requests.map(({ id, time, method, host, url, status, durationMs, isOpen, handler }) =>
    element(
      'tr',
      { 'data-key': `${id} ${url}`, 'data-id': String(id) },
      element('td', { class: 'soft clock wide-only' }, clockTime(time)),
      element('td', { class: toneOf(status) }, String(status)),
      element('td', { class: 'host soft', title: host }, element('span', {}, host)),
      element(
        'td',
        { class: 'grow', title: handler ?? '' },
        element(
          'button',
          { class: 'plain' },
          element('span', { class: 'soft' }, `${method} `),
          wrappable(url),
        ),
      ),
      element('td', { class: 'figure' }, isOpen ? 'open' : duration(durationMs)),
    ),
  )
}

export function routeRows(routes: Route[]): HTMLElement[] {
  return routes.map(({ url, methods = [], hosts = [], kind, target, rule, problem, ownHost, command }) => {
    const scope = [...methods, ...hosts].join(' ')
    const href = hrefOf({ url, ownHost })
    return element(
      'tr',
      { 'data-key': rule ?? `/${target}` },
      element(
        'td',
        { class: 'grow' },
        scope && element('span', { class: 'soft' }, `${scope} `),
        rule ? wrappable(url) : element('a', { href }, wrappable(ownHost ?? url)),
        problem && element('small', { class: 'bad' }, problem),
      ),
      element('td', {}, element('span', { class: kind === 'static' ? 'kind soft' : 'kind' }, kind)),
      element('td', { class: 'grow soft wide-only' }, wrappable(command ?? target)),
    )
  })
}
