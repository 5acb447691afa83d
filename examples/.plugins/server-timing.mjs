// A plugin: its default export is Hono middleware. To use it, put this in rouse.yaml:
//
//   plugins: [.plugins/server-timing.mjs]
//
// A browser's network panel then shows how long each answer took to begin.
export default async function serverTiming(c, next) {
  const began = performance.now()
  await next()
  c.res.headers.append('Server-Timing', `site;dur=${(performance.now() - began).toFixed(1)}`)
}
