/** What Rouse knows of a program that a project starts. */
export interface Tool {
  name: string
  /** Matches the command line that runs the tool. */
  runs: RegExp
  /** Added to a package's script, to say where to listen. Every app also gets HOST and PORT. */
  flags?: string
  /**
   * A `dev-server` builds the pages that it serves, and reads the project's .env files by its own rules. A `server`
   * is any other tool that always serves HTTP. With no role, that depends on the file that the tool runs.
   */
  role?: 'dev-server' | 'server'
  /** Whether it reloads the source by itself after a save. */
  reloads?: boolean
  /** Whether a package that runs it still sends its files where the app answers 404 or cannot start. */
  fallsBackToFiles?: boolean
  /** For a site generator: the folders whose files it publishes at `/`, so that private ones can be refused. */
  contentFolders?: string[]
  /** Whether it refuses every `Host` but the address that it listens on, with no setting for more. */
  rejectsOtherHosts?: boolean
  /**
   * For a reloader that stays alive after its program fails: the lines that it prints on a failure and on a restart.
   */
  messages?: { broken: RegExp; restarting: RegExp }
}

const HOST_PORT = '--host {host} --port {port}'
const DEV = { role: 'dev-server', reloads: true } as const

const NODE_CRASH =
  /^Node\.js v\d|^Failed running |^\[nodemon\] app crashed|^Bun v\d|^\[ERROR\] |Process failed/
const NODE = { reloads: true, messages: { broken: NODE_CRASH, restarting: /\b(?:restarting|rerunning)\b/i } }
const FASTIFY = { flags: '--address {host} --port {port}', role: 'server', fallsBackToFiles: true } as const
const FASTIFY_WATCHER = {
  // If the app cannot be loaded, the watcher prints only the error, and then waits for a save.
  broken:
    /^\[fastify-cli\] app crashed|^(?:Syntax|Reference|Type|Fastify)Error\b|^Error\b.*: Cannot find |^ +at requireServerPluginFromPath /,
  restarting: /^\[fastify-cli\] (?:change|add|unlink)/,
}
const PYTHON_CRASH = /^Traceback \(most recent|^(?:Syntax|Indentation|Tab)Error: /
const PYTHON = { reloads: true, messages: { broken: PYTHON_CRASH, restarting: /\breloading\b/i } }

// biome-ignore format: a row a tool
/** The first row that matches a command is used. */
const TOOLS: readonly Tool[] = [
  { name: 'Vite', runs: /^vite preview\b/, flags: HOST_PORT, role: 'server' },
  { name: 'Vite', runs: /^vite(?!.* (?:build|optimize)(?: |$))(?: |$)/, flags: HOST_PORT, ...DEV },
  { name: 'Next.js', runs: /^next start\b/, flags: '--hostname {host} --port {port}', role: 'server' },
  { name: 'Next.js', runs: /^next(?: dev\b| -|$)/, flags: '--hostname {host} --port {port}', ...DEV },
  { name: 'Astro', runs: /^astro preview\b/, flags: HOST_PORT, role: 'server' },
  { name: 'Astro', runs: /^astro dev\b/, flags: HOST_PORT, ...DEV },
  { name: 'Nuxt', runs: /^nux[ti] (?:start|preview)\b/, role: 'server' },
  { name: 'Nuxt', runs: /^nux[ti](?: dev\b| -|$)/, flags: HOST_PORT, ...DEV },
  { name: 'React Router', runs: /^(?:react-router|remix)-serve\b/, role: 'server' },
  { name: 'React Router', runs: /^(?:react-router dev|remix vite:dev)\b/, flags: HOST_PORT, ...DEV },
  { name: 'VitePress', runs: /^vitepress(?: dev\b|$)/, flags: HOST_PORT, ...DEV },
  { name: 'Angular', runs: /^ng serve\b/, flags: HOST_PORT, ...DEV },
  { name: 'Vue CLI', runs: /^vue-cli-service serve\b/, flags: HOST_PORT, ...DEV },
  { name: 'Create React App', runs: /^(?:react-scripts|craco) start\b/, ...DEV },
  { name: 'webpack', runs: /^webpack(?: serve|-dev-server)\b/, flags: HOST_PORT, ...DEV },
  { name: 'Rspack', runs: /^(?:rspack (?:dev|serve)\b|rsbuild(?: dev\b| -|$))/, flags: HOST_PORT, ...DEV },
  { name: 'Parcel', runs: /^parcel(?! (?:build|watch)\b)(?: |$)/, flags: HOST_PORT, ...DEV },
  { name: 'esbuild', runs: /^esbuild .*--serve/, flags: '--serve={host}:{port}', rejectsOtherHosts: true, ...DEV },
  { name: 'Gatsby', runs: /^gatsby develop\b/, flags: HOST_PORT, ...DEV },
  { name: 'Docusaurus', runs: /^docusaurus start\b/, flags: `${HOST_PORT} --no-open`, ...DEV },
  { name: 'Eleventy', runs: /^eleventy .*--serve\b/, flags: '--port={port}', ...DEV },
  { name: 'Wrangler', runs: /^wrangler dev\b/, flags: '--ip {host} --port {port}', ...DEV },
  { name: 'Nest', runs: /^nest start .*(?:--watch|-w)\b/, role: 'server', ...NODE },
  { name: 'Nest', runs: /^nest start\b/, role: 'server' },
  { name: 'Fastify', runs: /^fastify start (?:.* )?(?:--watch|-w)(?: |$)/, ...FASTIFY, reloads: true, messages: FASTIFY_WATCHER },
  { name: 'Fastify', runs: /^fastify start\b/, ...FASTIFY },
  { name: 'nodemon', runs: /^(?:nodemon|node-dev|ts-node-dev|tsnd)(?: |$)/, ...NODE },
  { name: 'tsx', runs: /^tsx (?:watch|.*--watch)\b/, ...NODE },
  { name: 'Node.js', runs: /^node .*--watch\b/, ...NODE },
  { name: 'Bun', runs: /^bun .*--(?:hot|watch)\b/, ...NODE },
  { name: 'Deno', runs: /^deno .*--watch\b/, ...NODE },
  { name: 'Django', runs: /\bmanage\.py runserver(?!.*--noreload)/, ...PYTHON },
  { name: 'Flask', runs: /^flask (?!.*--no-reload).*--(?:debug|reload)(?: |$)/, ...PYTHON },
  { name: 'Uvicorn', runs: /^(?:fastapi dev\b|(?:uvicorn|hypercorn) .*--reload\b)/, ...PYTHON },
  { name: 'Gunicorn', runs: /^gunicorn .*--reload\b/, ...PYTHON },
  { name: 'Rails', runs: /^(?:ruby (?:\S*\/)?)?rails s(?:erver)?\b(?!.*production)/, reloads: true },
]

/** In a package that depends on one of these, a script that runs a file is taken for a server. */
export const SERVER_FRAMEWORKS = [
  'express',
  'fastify',
  'koa',
  'hono',
  'elysia',
  'h3',
  'polka',
  'restify',
  'sails',
  'graphql-yoga',
  '@hapi/hapi',
  '@nestjs/core',
  '@adonisjs/core',
  '@apollo/server',
  '@feathersjs/feathers',
  '@tinyhttp/app',
]

export function toolOf(words: readonly string[]): Tool | undefined {
  const command = words.join(' ')
  return TOOLS.find(({ runs }) => runs.test(command))
}
