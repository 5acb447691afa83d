import { basename, dirname, join } from 'node:path'
import { BUILD_TIMEOUT_MS, COMMAND_LINE_TOOL, type InferredKind, NO_LISTENER } from './kind.js'
import type { ProjectFiles } from './project-files.js'

const LISTENS =
  /\.ListenAndServe\(|\bhttp\.Serve\(|\bhttp\.Server\{|\b(?:gin\.(?:Default|New)|echo\.New|fiber\.New)\(/
const TAKES_COMMANDS =
  /"github\.com\/(?:spf13\/cobra|urfave\/cli|alecthomas\/k(?:ong|ingpin))|\bswitch (?:os\.Args\[1\]|flag\.Arg\(0\))/
/** A listener that only serves a profiler or metrics, or receives a login, does not make a program a web server. */
const SIDE_LISTENER = /"net\/http\/pprof"|promhttp\.|"golang\.org\/x\/oauth2"/
const HAS_PAGES = /\.(?:Handle(?:Func)?|Get|GET)\("(?:GET )?\/(?!metrics|debug|callback|oauth)/
const USUAL_NAMES = /^(?:\.|server|web|api|app)$/

/** Keeps Go from downloading modules. */
export const GO_OFFLINE = { GOPROXY: 'off', GONOPROXY: 'none' }

/**
 * `go run` leaves its binary in a temporary folder each time it is stopped. This keeps one for each project in the
 * user's cache, which also saves linking it again when nothing has changed.
 */
const BUILD_AND_RUN =
  // biome-ignore lint/suspicious/noTemplateCurlyInString: the shell expands it
  'out="${XDG_CACHE_HOME:-$HOME/.cache}/rouse/go$PWD/server"; go build -buildvcs=false -o "$out" "$0" && exec "$out"'

/** A Go module with a main package, at its top or in cmd/, that serves HTTP. */
export const go: InferredKind = {
  markers: ['go.mod'],
  infer(files) {
    const programs = ['.', 'cmd', ...files.folders('cmd')]
      .filter((folder) => sourcesIn(files, folder).some((path) => /^package main\b/m.test(files.text(path))))
      .sort((a, b) => Number(USUAL_NAMES.test(basename(b))) - Number(USUAL_NAMES.test(basename(a))))
      .map((folder) => examine(files, folder))
    const program = programs.find(({ doubt }) => !doubt) ?? programs[0]
    if (!program) return { evidence: 'go.mod', doubt: 'it has no main package, at its top or in cmd/' }
    const { folder, doubt, embedded } = program
    const target = folder === '.' ? '.' : `./${folder}`
    return {
      evidence: 'go.mod',
      doubt,
      recipe: () => ({
        argv: ['/bin/sh', '-c', BUILD_AND_RUN, target],
        summary: `go build ${target}, and its binary`,
        needs: 'go',
        env: GO_OFFLINE,
        watch: ['go.mod', 'go.sum', ...embedded],
        startupTimeout: BUILD_TIMEOUT_MS,
      }),
      install: () => 'go mod tidy',
    }
  },
}

function examine(
  files: ProjectFiles,
  folder: string,
): { folder: string; doubt?: string; embedded: string[] } {
  const paths = withImports(files, folder)
  const texts = paths.map((path) => files.text(path).replace(/^[ \t]*\/\/.*/gm, ''))
  const serves = texts.some(
    (text) => LISTENS.test(text) && (!SIDE_LISTENER.test(text) || HAS_PAGES.test(text)),
  )
  const isTool = texts.some((text) => TAKES_COMMANDS.test(text))
  return {
    folder,
    doubt: serves ? (isTool ? COMMAND_LINE_TOOL : undefined) : NO_LISTENER,
    embedded: paths.flatMap((path) => embeddedBy(files, path)),
  }
}

/** The source files of a package, and of the packages of the same module that it imports. */
function withImports(files: ProjectFiles, folder: string): string[] {
  const module = /^module\s+"?([^\s"]+)/m.exec(files.text('go.mod'))?.[1]
  const folders = new Set([folder])
  for (const each of folders) {
    for (const path of sourcesIn(files, each)) {
      for (const [, name = ''] of files.text(path).matchAll(/^(?:import)?[ \t]+(?:[\w.]+ )?"([^"\n]+)"/gm))
        if (`${name}/`.startsWith(`${module}/`)) folders.add(join('.', name.slice(module?.length)))
    }
  }
  return [...folders].flatMap((each) => sourcesIn(files, each))
}

function sourcesIn(files: ProjectFiles, folder: string): string[] {
  return files
    .names(folder)
    .filter((name) => name.endsWith('.go') && !name.endsWith('_test.go'))
    .map((name) => join(folder, name))
    .filter((path) => !/^\/\/(?:go:build| \+build) ignore\b/m.test(files.text(path)))
}

/** Globs for the files that `//go:embed` compiles into the binary. */
function embeddedBy(files: ProjectFiles, path: string): string[] {
  return [...files.text(path).matchAll(/^\/\/go:embed (.+)/gm)]
    .flatMap(([, patterns = '']) => patterns.trim().split(/\s+/))
    .map((pattern) => join(dirname(path), pattern.replace(/^"?(?:all:)?|"$/g, '')))
    .flatMap((glob) => [glob, `${glob}/**`])
}
