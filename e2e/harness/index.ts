// End-to-end tests import this file alone:
//
//   const rouse = await serve({ 'hello.js': nodeScript(`res.end('hello')`) })
//   expect((await rouse.get('/hello')).text).toBe('hello')
//
// Whatever a test makes is cleaned up when it ends; whatever `beforeAll` makes, when the file ends.
export { cleanUp } from './clean-up.js'
export { Client, CookieJar, readReply } from './client.js'
export { CHECKOUT, launch, run } from './command.js'
export { InProcessRouse, serveInProcess, startInProcess } from './in-process.js'
export { freePort, occupyPort } from './ports.js'
export { descendants, isAlive, killUnlessGone } from './processes.js'
export { CLI, Rouse, runRouse, serve, startRouse } from './rouse.js'
export { echoScript, executable, nodeScript, pythonScript, shellScript, textScript } from './scripts.js'
export { makeSite, Site } from './site.js'
export { until } from './until.js'
