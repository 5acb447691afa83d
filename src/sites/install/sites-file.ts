import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { type Document, isScalar, isSeq, type Node, parseDocument, type YAMLSeq } from 'yaml'
import { loadConfig } from '../../config/load.js'
import type { Config } from '../../config/schema/schema.js'
import { ConfigError } from '../../config/validate.js'
import { withPlainSpaces } from '../../config/yaml/config-file.js'
import { HiddenBraces } from '../../config/yaml/variables.js'
import { realPath } from '../../disk/paths.js'
import { decodeText, undecodedLine } from '../../disk/read.js'
import type { Entry } from './entries.js'
import { sitesFile } from './paths.js'

const NEW_FILE = `# The config of the background server. \`rouse sites\` edits it, and so may you.
tls: true
log:
  format: off # Errors are logged all the same.

sites: []
`

export function loadSitesFile(): Promise<Config> {
  return loadConfig({ config: sitesFile() })
}

/** Changes the file, and keeps its comments. The file is made if it is missing, and left alone if it is invalid. */
export async function editSitesFile(change: (editor: SitesEditor) => void): Promise<Config> {
  if (!existsSync(sitesFile())) {
    mkdirSync(dirname(sitesFile()), { recursive: true })
    writeFileSync(sitesFile(), NEW_FILE, { mode: 0o600 })
  }
  await loadSitesFile()
  const editor = new SitesEditor(decodeText(readFileSync(sitesFile())))
  const before = editor.text()
  change(editor)
  if (editor.text() !== before) await save(editor.text())
  return loadSitesFile()
}

/** The running server never sees a file that is half written, or one that it would refuse. */
async function save(text: string): Promise<void> {
  const line = undecodedLine(text)
  if (line) throw new ConfigError(`${sitesFile()}:${line}: this is not UTF-8. Save the file as UTF-8.`)
  // The file may be a symlink into the user's dotfiles.
  const path = realPath(sitesFile())
  const draft = `${path}.${process.pid}.new`
  try {
    writeFileSync(draft, text, { mode: statSync(path).mode })
    await loadConfig({ config: draft }).catch((error: Error) => {
      throw new ConfigError(`Nothing was changed: ${error.message.replace(/^.*?\.new:\d+: /, '')}`)
    })
    renameSync(draft, path)
  } finally {
    rmSync(draft, { force: true })
  }
}

export class SitesEditor {
  readonly #braces: HiddenBraces
  readonly #document: Document

  constructor(text: string) {
    this.#braces = new HiddenBraces(withPlainSpaces(text))
    this.#document = parseDocument(this.#braces.text, { merge: true })
  }

  text(): string {
    return this.#braces.reveal(this.#document.toString({ lineWidth: 0 }))
  }

  set(key: string, value: number | boolean): void {
    this.#document.set(key, value)
  }

  /** Makes sure that there is a list, because without one the server would not serve sites. */
  list(): YAMLSeq<Node> {
    const written = this.#document.get('sites', true) as Node | undefined
    if (isSeq<Node>(written)) return written
    const list = this.#document.createNode([]) as YAMLSeq<Node>
    // A single entry may be written without a list around it.
    const isEntry = written && (!isScalar(written) || typeof written.value === 'string')
    if (isEntry) list.add(written)
    else list.commentBefore = commentsOf(written)
    this.#document.set('sites', list)
    return list
  }

  add(entry: Entry): void {
    const list = this.list()
    if (list.items.length === 0) list.flow = false
    // In a config, ${NAME} is a variable and $${NAME} is text.
    const literal = JSON.parse(JSON.stringify(entry).split('${').join('$${'))
    list.add(this.#document.createNode(literal, { flow: true }))
  }

  /** Removes the entries that pass the test, and returns whether there were any. Their comments stay. */
  remove(test: (entry: Entry) => boolean): boolean {
    const list = this.list()
    const removed = list.items.filter((item) => test(this.#valueOf(item)))
    for (const item of removed) {
      const at = list.items.indexOf(item)
      list.items.splice(at, 1)
      const next = list.items[at]
      if (next) next.commentBefore = joinComments(commentsOf(item), next.commentBefore)
      else list.comment = joinComments(commentsOf(item), list.comment)
    }
    return removed.length > 0
  }

  has(test: (entry: Entry) => boolean): boolean {
    return this.list().items.some((item) => test(this.#valueOf(item)))
  }

  #valueOf(item: Node): Entry {
    return JSON.parse(JSON.stringify(item.toJS(this.#document)), (_key, value) =>
      typeof value === 'string' ? this.#braces.fill(value) : value,
    )
  }
}

function commentsOf(node: Node | undefined): string | undefined {
  return joinComments(node?.commentBefore, node?.comment)
}

function joinComments(...comments: (string | null | undefined)[]): string | undefined {
  return comments.filter(Boolean).join('\n') || undefined
}
