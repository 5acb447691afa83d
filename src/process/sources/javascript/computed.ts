import { dirname, resolve } from 'node:path'
import { realPath } from '../../../disk/paths.js'
import { statNow } from '../../../disk/snapshot.js'
import { addImports } from '../imports.js'
import { readText, type Sources } from '../sources.js'
import { stringLiteralsIn } from '../string-literals.js'

const COMPUTED_LOAD = /\b(?:import|require)\s*\((?!\s*(?:'[^']*'|"[^"]*"|`[^`$]*`)\s*[,)])\s*(.{1,300})/g
const MODULE = /\.[cm]?[jt]sx?$/
const MODULES = '*.{js,ts,mjs,mts,cjs,cts,jsx,tsx}'

/**
 * Watches the modules that a computed import may load, for runtimes that cannot report their loads. As a bundler
 * does, it takes every module in the folder that the fixed part names: all of `plugins/` for
 * import(`./plugins/${name}.ts`).
 */
export function addComputedImports(sources: Sources, isUnreported: (module: string) => boolean): void {
  const scanned = new Set<string>()
  const next = (): string | undefined => sources.files.find((path) => MODULE.test(path) && !scanned.has(path))
  for (let module = next(); module && !sources.isFull; module = next()) {
    scanned.add(module)
    if (!isUnreported(module)) continue
    const known = new Set(sources.files)
    const folder = dirname(realPath(module))
    for (const literals of stringLiteralsIn(COMPUTED_LOAD, readText(module))) {
      // The name may lead to data, as in import(`./locales/${language}.json`).
      if (!literals.some((literal) => literal.endsWith('.json'))) addPlaces(sources, folder, literals)
    }
    for (const path of sources.files) if (!known.has(path)) addImports(sources, path, 'javascript')
  }
}

function addPlaces(sources: Sources, folder: string, literals: string[]): void {
  for (const literal of literals) {
    const [fixed = ''] = literal.replace(/^\$\{[^}]*\}\//, './').split('${')
    const named = resolve(folder, fixed)
    if (/^\/|^$|\0|node_modules/.test(fixed)) continue
    if (MODULE.test(named) && statNow(named)?.isFile()) {
      if (!sources.has(named)) sources.add(named)
      continue
    }
    const place = statNow(named)?.isDirectory() ? named : fixed.includes('/') ? dirname(named) : undefined
    // Do not search recursively from the module's own folder or one above it, which would cover the rest of the site.
    if (place && statNow(place))
      sources.addGlob(place, `${folder}/`.startsWith(`${place}/`) ? MODULES : `**/${MODULES}`)
  }
}
