import { basename, join } from 'node:path'
import { BUILD_TIMEOUT_MS, COMMAND_LINE_TOOL, type InferredKind, NO_LISTENER } from './kind.js'
import type { ProjectFiles } from './project-files.js'

const FRAMEWORK =
  /^(?:\[dependencies\.)?(?:axum|actix-web|rocket|warp|poem|salvo|tide|ntex|hyper|tiny_http|rouille)[ .=\]]/m
const STARTS_SERVER =
  /\bTcpListener::(?:bind|new)\(|Server::(?:new|bind|http)\(|::serve\(|\brocket::(?:build|custom)\(|\bstart_server\(|\.listen\(/
const WRITES_HTTP = /"HTTP\/1\.[01] /
const TAKES_COMMANDS = /#\[derive\([^)]*\bSubcommand\b|\.subcommand\(/
const PARSES_ARGUMENTS = /\b(?:clap|structopt|argh)::/

const ENV = { ROCKET_ADDRESS: '{host}', ROCKET_PORT: '{port}', RUSTUP_AUTO_INSTALL: '0' }

/** A Cargo package with a binary that serves HTTP. */
export const cargo: InferredKind = {
  markers: ['Cargo.toml'],
  infer(files) {
    const manifest = files.text('Cargo.toml')
    const binaries = binariesOf(files, manifest).map((binary) => ({
      ...binary,
      doubt: doubtAbout(files, manifest, binary.path),
    }))
    const binary = binaries.find(({ doubt }) => !doubt) ?? binaries[0]
    if (!binary) return { evidence: 'Cargo.toml', doubt: 'it builds no program of its own' }
    const choice = binaries.length > 1 ? ['--bin', binary.name] : []
    return {
      evidence: 'Cargo.toml',
      doubt: binary.doubt,
      recipe: ({ production }) => ({
        argv: ['cargo', 'run', '--offline', ...choice, ...(production ? ['--release'] : [])],
        env: ENV,
        watch: ['Cargo.toml'],
        startupTimeout: BUILD_TIMEOUT_MS,
      }),
      install: () => 'cargo fetch',
    }
  },
}

/** Those that Cargo.toml declares, and those that Cargo finds by their place. */
function binariesOf(files: ProjectFiles, manifest: string): { name: string; path: string }[] {
  const tables = manifest.split(/^(?=\[)/m)
  const stringIn = (table: string | undefined, key: string): string =>
    new RegExp(`^${key} *= *["']([^"']+)`, 'm').exec(table ?? '')?.[1] ?? ''
  const all = [
    ...tables
      .filter((table) => table.startsWith('[[bin]]'))
      .map((table) => ({ name: stringIn(table, 'name'), path: join(stringIn(table, 'path')) })),
    {
      name: stringIn(
        tables.find((table) => table.startsWith('[package]')),
        'name',
      ),
      path: 'src/main.rs',
    },
    ...files.names('src/bin').map((name) => ({
      name: basename(name, '.rs'),
      path: join('src/bin', name, name.endsWith('.rs') ? '' : 'main.rs'),
    })),
  ]
  return all.filter(
    ({ path }, index) =>
      path.endsWith('.rs') && files.has(path) && all.findIndex((each) => each.path === path) === index,
  )
}

function doubtAbout(files: ProjectFiles, manifest: string, main: string): string | undefined {
  const codeOf = (path: string): string => files.text(path).replace(/^[ \t]*\/\/.*/gm, '')
  const modules = ['src', ...files.folders('src')]
    .filter((folder) => folder !== 'src/bin')
    .flatMap((folder) => files.names(folder).map((name) => join(folder, name)))
    .filter((path) => path.endsWith('.rs') && path !== 'src/main.rs')
  const own = codeOf(main)
  const all = [own, ...modules.map(codeOf)].join('\n')
  if (!STARTS_SERVER.test(all) || !(FRAMEWORK.test(manifest) || WRITES_HTTP.test(all))) return NO_LISTENER
  const isTool = TAKES_COMMANDS.test(all) || (PARSES_ARGUMENTS.test(own) && !STARTS_SERVER.test(own))
  return isTool ? COMMAND_LINE_TOOL : undefined
}
