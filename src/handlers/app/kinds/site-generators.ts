import type { Tool } from '../tools.js'
import { GO_OFFLINE } from './go.js'
import type { InferredKind } from './kind.js'
import { pythonInstallCommand, pythonOf } from './python-environment.js'

const HUGO_CONFIGS = ['hugo.toml', 'hugo.yaml', 'hugo.yml', 'hugo.json']
/** Other programs use these names too. */
const OLDER_HUGO_CONFIGS = ['config.toml', 'config.yaml', 'config.yml', 'config/_default']
const MKDOCS_CONFIGS = ['mkdocs.yml', 'mkdocs.yaml']
const JEKYLL_CONFIGS = ['_config.yml', '_config.yaml']

/** Each of them rebuilds the site by itself after a save. */
function generator(name: string, runs: RegExp, contentFolders?: string[]): Tool {
  return { name, runs, role: 'dev-server', reloads: true, contentFolders }
}

export const hugo: InferredKind = {
  markers: [...HUGO_CONFIGS, 'content'],
  infer(files) {
    const isLaidOut = files.has('archetypes') || files.has('layouts')
    const isOlderConfig = (name: string): boolean =>
      files.has(name) && (isLaidOut || /^baseURL\b/m.test(files.text(name)))
    const config = HUGO_CONFIGS.find((name) => files.has(name)) ?? OLDER_HUGO_CONFIGS.find(isOlderConfig)
    if (!config) return undefined
    return {
      evidence: config,
      tool: generator('Hugo', /^hugo serve/, ['content']),
      recipe: () => ({
        argv: [
          'hugo',
          'server',
          '--bind',
          '{host}',
          '--port',
          '{port}',
          '--baseURL',
          '/',
          '--appendPort=false',
        ],
        env: GO_OFFLINE,
      }),
      install: () => 'hugo mod tidy',
    }
  },
}

export const mkdocs: InferredKind = {
  markers: MKDOCS_CONFIGS,
  infer(files) {
    const config = MKDOCS_CONFIGS.find((name) => files.has(name))
    if (!config) return undefined
    return {
      evidence: config,
      tool: generator('MkDocs', /^mkdocs serve/, ['docs']),
      // The `mkdocs` command may belong to another Python than the first on PATH, as it does with pipx.
      recipe: (place) => ({
        argv: [...pythonOf(place).slice(0, -1), 'mkdocs', 'serve', '--dev-addr', '{host}:{port}'],
      }),
      install: (disk, folder) => pythonInstallCommand(disk, folder, 'mkdocs'),
    }
  },
}

export const jekyll: InferredKind = {
  markers: JEKYLL_CONFIGS,
  infer(files) {
    const config = JEKYLL_CONFIGS.find((name) => files.has(name))
    const hasBundle = /^\s*gem ['"](?:jekyll|github-pages)/m.test(files.text('Gemfile'))
    if (!config || !(hasBundle || files.has('_posts') || files.has('_layouts'))) return undefined
    const serve = ['jekyll', 'serve', '--host', '{host}', '--port', '{port}', '--baseurl=']
    return {
      evidence: config,
      tool: generator('Jekyll', /^jekyll serve/),
      recipe: () => ({ argv: hasBundle ? ['bundle', 'exec', ...serve] : serve, watch: [config] }),
      install: () => (hasBundle ? 'bundle install' : 'gem install jekyll'),
    }
  },
}
