import { FileCache } from '../../disk/file-cache.js'
import { readSomeNames } from '../../disk/folder.js'
import { statNow } from '../../disk/snapshot.js'

const MAX_NAMES_READ = 200
const MAX_FOLDERS = 20_000

/** The first row that matches a name in the folder wins, so a framework comes before its language. */
const SIGNS = Object.entries({
  WordPress: /^wp-(?:config|load)\.php$/,
  Laravel: /^artisan$/,
  Symfony: /^symfony\.lock$/,
  PHP: /^(?:composer\.json|index\.php)$/,
  Django: /^manage\.py$/,
  Ruby: /^(?:config\.ru|Gemfile)$/,
  Elixir: /^mix\.exs$/,
  'Next.js': /^next\.config\./,
  Nuxt: /^nuxt\.config\./,
  Astro: /^astro\.config\./,
  Svelte: /^svelte\.config\./,
  Angular: /^angular\.json$/,
  Vite: /^vite\.config\./,
  Hugo: /^hugo\.(?:toml|ya?ml)$/,
  Go: /^go\.mod$/,
  Rust: /^Cargo\.toml$/,
  Java: /^(?:pom\.xml|build\.gradle(?:\.kts)?)$/,
  '.NET': /\.csproj$/,
  Deno: /^deno\.jsonc?$/,
  Python: /^(?:pyproject\.toml|requirements\.txt|index\.py)$/,
  'Node.js': /^package\.json$/,
  Procfile: /^Procfile$/,
  Static: /^index\.html?$/,
})

const kinds = new FileCache<string>(MAX_FOLDERS)

/**
 * A label for what a project is made with. It goes by file names alone and decides nothing about how the project runs,
 * so a sleeping site can be labelled without loading its config or opening its files.
 */
export function guessKind(folder: string): string {
  const stats = statNow(folder)
  if (!stats) return 'Files'
  return kinds.get(folder, stats, () => {
    const names = readSomeNames(folder, MAX_NAMES_READ)
    return SIGNS.find(([, sign]) => names.some((name) => sign.test(name)))?.[0] ?? 'Files'
  })
}
