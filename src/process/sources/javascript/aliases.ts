import { dirname, join, resolve } from 'node:path'
import type { Sources } from '../sources.js'
import { type Fields, foldersUp, mapped, nearest, readManifest, stringsIn } from './manifests.js'
import { entriesOf, splitSpecifier } from './packages.js'
import { readTsconfigPaths, type TsconfigPaths } from './tsconfig.js'

/** Resolves import aliases from tsconfig.json, deno.json and package.json. A config that defines one is watched too. */
export class Aliases {
  readonly #manifests = new Map<string, Fields>()
  readonly #tsconfigs = new Map<string, TsconfigPaths>()

  constructor(private readonly sources: Sources) {}

  /** Returns the paths that a bare specifier may resolve to, when a module in `folder` imports it. */
  targetsOf(specifier: string, folder: string): string[] {
    return [
      ...this.#byTsconfig(specifier, folder),
      ...this.#byDenoConfig(specifier, folder),
      ...this.#byOwnPackage(specifier, folder),
    ]
  }

  #byTsconfig(specifier: string, folder: string): string[] {
    const config = nearest(folder, 'tsconfig.json', 'jsconfig.json')
    if (!config) return []
    const paths = this.#tsconfigs.get(config) ?? readTsconfigPaths(config)
    this.#tsconfigs.set(config, paths)
    const targets = paths.match(specifier)
    if (targets.length > 0) this.#follow(...paths.files)
    return targets
  }

  /** A member of a Deno workspace also has the names of the config above it, and those of the other members. */
  #byDenoConfig(specifier: string, folder: string): string[] {
    const [name, subpath] = splitSpecifier(specifier)
    return foldersUp(folder).flatMap((above) => {
      const config = this.#denoConfig(above)
      if (!config) return []
      const { importMap, workspace } = this.#read(config)
      const map = typeof importMap === 'string' ? resolve(above, importMap) : config
      // The config also pins package versions, so it is watched even if no alias matches.
      this.#follow(config, map)
      const members = stringsIn(workspace).flatMap((member) => this.#denoConfig(resolve(above, member)) ?? [])
      return [
        ...mapped(this.#read(map).imports, specifier)
          .filter((to) => /^[./]/.test(to))
          .map((to) => resolve(dirname(map), to)),
        ...members
          .filter((member) => this.#read(member).name === name)
          .flatMap((member) => entriesOf(dirname(member), this.#read(member), subpath)),
      ]
    })
  }

  #denoConfig(folder: string): string | undefined {
    const paths = ['deno.json', 'deno.jsonc'].map((name) => join(folder, name))
    return paths.find((path) => Object.keys(this.#read(path)).length > 0)
  }

  #byOwnPackage(specifier: string, folder: string): string[] {
    const file = nearest(folder, 'package.json')
    if (!file) return []
    const manifest = this.#read(file)
    const [name, subpath] = splitSpecifier(specifier)
    const targets =
      manifest.name === name && manifest.exports
        ? entriesOf(dirname(file), manifest, subpath)
        : mapped(manifest.imports, specifier).map((to) => resolve(dirname(file), to))
    if (targets.length > 0) this.#follow(file)
    return targets
  }

  #read(path: string): Fields {
    const manifest = this.#manifests.get(path) ?? readManifest(path)
    this.#manifests.set(path, manifest)
    return manifest
  }

  #follow(...paths: string[]): void {
    for (const path of paths) if (!this.sources.has(path)) this.sources.add(path)
  }
}
