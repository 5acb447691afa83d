import type { Handler } from '../handler.js'

let running: typeof import('./proxy.js') | undefined

/** Serves a project folder that runs as one program. The code for that is loaded on the first request to an app. */
export const appHandler: Handler = {
  kind: 'app',
  takes: ({ kind }) => kind === 'app',
  async serve(context, target) {
    running ??= await import('./proxy.js')
    return running.proxyToApp(context, target)
  },
  sourcesOf: (folder, site) => running?.appsOf(site).sourcesOf(folder) ?? [],
}
