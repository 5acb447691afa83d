import type { Handler } from '../handler.js'

/** Renders a `.md` file that is requested without its extension. With the extension, it is served as a static file. */
export const markdownHandler: Handler = {
  kind: 'markdown',
  takes: (_file, _site, via) => via === 'markdown',
  serve: async (context, target) => (await import('./page.js')).markdownPage(context, target),
}
