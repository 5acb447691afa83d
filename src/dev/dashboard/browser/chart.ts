import type { LatencyReport } from '../../../control/reports.js'
import { byId, element } from './dom.js'
import { duration } from './format.js'

/** Draws a bar for each second. The solid part shows the mean time, and the pale part shows the slowest request. */
export function showLatency(seconds: LatencyReport[]): void {
  const slowest = Math.max(...seconds.map(({ maxMs }) => maxMs))
  const count = seconds.reduce((sum, second) => sum + second.count, 0)
  const total = seconds.reduce((sum, second) => sum + second.meanMs * second.count, 0)
  // The scale is logarithmic, because a cold start takes a hundred times as long as a warm request.
  const height = (ms: number): string =>
    `${ms && Math.max(3, (Math.log1p(ms) / Math.log1p(Math.max(slowest, 10))) * 100)}%`
  const bars = seconds.map(({ count, meanMs, maxMs }) => {
    const bar = element('i', {
      title: count ? `${count} requests, mean ${duration(meanMs)}, slowest ${duration(maxMs)}` : '',
    })
    bar.style.setProperty('--mean', height(meanMs))
    bar.style.setProperty('--max', height(maxMs))
    return bar
  })
  const summary = count
    ? `${count} in 60 s · mean ${duration(total / count)} · slowest ${duration(slowest)}`
    : 'None in the last minute'
  byId('chart').replaceChildren(...bars)
  byId('chart').ariaLabel = `Latency. ${summary}`
  byId('latency').textContent = summary
}
