import { byId } from './dom.js'

function showConnection(isUp: boolean): void {
  const connection = byId('connection')
  const text = isUp ? 'live' : 'not running'
  if (connection.textContent === text) return
  connection.textContent = text
  document.body.classList.toggle('stale', !isUp)
  connection.className = `state ${isUp ? 'ready' : 'failed'}`
}

/** Calls `update` for as long as the page is visible, and shows whether the server answers. */
export async function keepUpdating(
  update: () => Promise<void>,
  interval: number,
  restFactor = 1,
): Promise<never> {
  for (;;) {
    const began = performance.now()
    if (!document.hidden)
      await update().then(
        () => showConnection(true),
        () => showConnection(false),
      )
    const rest = Math.max(interval, (performance.now() - began) * restFactor)
    await new Promise((resolve) => setTimeout(resolve, rest))
  }
}
