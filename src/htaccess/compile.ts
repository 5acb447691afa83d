import { fromBytes } from '../text/bytes.js'
import { plainText } from '../text/plain-text.js'
import { ACCESS_READERS, addRequirement, methodsTest } from './access/directives.js'
import { cite, type Scope, type Setting, type Source } from './model.js'
import { PHP_READERS, turnsPhpOff } from './programs/php.js'
import { VARIABLE_READERS } from './programs/variables.js'
import { EXPIRES_READERS } from './replies/expires.js'
import { FOLDER_READERS } from './replies/folders.js'
import { HEADER_READERS } from './replies/headers.js'
import { namesPhp, TYPE_READERS } from './replies/types.js'
import { REWRITE_READERS } from './rewrite/directives.js'
import { REDIRECT_READERS } from './rewrite/redirects.js'
import { hasModule, hasVersion, namesOtherPhp } from './syntax/conditions.js'
import { type Directive, Malformed, parse } from './syntax/parse.js'
import { compilePattern, compileWildcard } from './syntax/pattern.js'
import { Unusable, wordsOf } from './syntax/words.js'

const MAX_QUOTED = 120

const READERS = new Map(
  [
    ACCESS_READERS,
    REWRITE_READERS,
    REDIRECT_READERS,
    FOLDER_READERS,
    HEADER_READERS,
    EXPIRES_READERS,
    TYPE_READERS,
    VARIABLE_READERS,
    PHP_READERS,
  ].flatMap((readers) => Object.entries(readers)),
)

const ACCESS_DIRECTIVE = /^(?:<?require|order$|allow$|deny$|satisfy$|authmerging$|sslrequire)/
const REFUSING_FLAG = /[[,]\s*(?:f|forbidden|g|gone|r(?:edirect)?=4\d\d)\s*[,\]]/i

export interface Htaccess {
  scope: Scope
  /** Each applies to the names that fit all its patterns. */
  sections: { patterns: RegExp[]; scope: Scope }[]
  /** One for each line that is not followed as written. */
  warnings: string[]
}

type Position = Pick<Setting, 'scope' | 'covers'> & { patterns: RegExp[] }

/** `name` is the file's, for messages. Nothing in `source` makes this throw. */
export function compile(source: string, name: string, folder: string): Htaccess {
  try {
    return new Compiler(name, folder).run(parse(source))
  } catch (error) {
    if (!(error instanceof Malformed)) throw error
    return broken(`${name}:${error.line}: ${quote(error.message)}`, 500)
  }
}

/** Stands for a file that may hold any guard. */
export function broken(reason: string, status: 403 | 500): Htaccess {
  const cause = `${reason} So nothing in its folder is served.`
  return { scope: { fault: { cause, status } }, sections: [], warnings: [cause] }
}

class Compiler {
  readonly #file: Htaccess = { scope: {}, sections: [], warnings: [] }
  /** Variables are read by access rules, so a line that sets them can be part of one. */
  readonly #accessLines: string[] = []
  readonly #lostVariables: [words: string[], setting: Setting][] = []

  constructor(
    private readonly name: string,
    private readonly folder: string,
  ) {}

  run(directives: Directive[]): Htaccess {
    this.#readAll(directives, { scope: this.#file.scope, covers: () => true, patterns: [] })
    const tested = new Set(this.#accessLines.flatMap((line) => line.split(/[ \t=!]+/)))
    for (const [names, { scope, source }] of this.#lostVariables)
      if (names.some((name) => tested.has(name))) this.#deny(scope, source, 'An access rule depends on it.')
    return this.#file
  }

  #readAll(directives: Directive[], position: Position): void {
    for (const directive of directives) {
      const { name, rest, line, text } = directive
      const source: Source = { at: `${this.name}:${line}`, text: quote(text) }
      const warn = (cause: string): void =>
        void this.#file.warnings.push(`${cite(source)}: ${plainText(cause)}`)
      const setting: Setting = {
        scope: position.scope,
        covers: position.covers,
        source,
        folder: this.folder,
        warn,
      }
      if (ACCESS_DIRECTIVE.test(name) && /env/i.test(rest)) this.#accessLines.push(rest)
      try {
        const read = READERS.get(name)
        if (read) read(rest, setting)
        else this.#readSection(directive, setting, position)
      } catch (error) {
        if (!(error instanceof Unusable)) throw error
        if (guards(directive)) this.#deny(position.scope, source, error.message)
        else warn(`${error.message} It is skipped.`)
        if (/^(?:setenvif|browsermatch)/.test(name))
          this.#lostVariables.push([
            wordsOf(rest)
              .slice(1)
              .map((word) => word.replace(/=.*/s, '')),
            setting,
          ])
      }
    }
  }

  #deny(scope: Scope, source: Source, reason: string): void {
    const cause = `${cite(source)}: ${plainText(reason)} It may be what guards these files, so they are denied.`
    scope.fault ??= { cause, status: 403 }
    this.#file.warnings.push(cause)
  }

  #readSection({ name, rest, children }: Directive, setting: Setting, position: Position): void {
    switch (name) {
      case '<ifmodule':
        if (hasModule(rest)) this.#readAll(children, position)
        // A folder that was closed to PHP 7 is not meant to be open to PHP 8.
        else if (namesOtherPhp(rest))
          this.#readAll(
            children.filter((each) => turnsPhpOff(each.name, each.rest)),
            position,
          )
        break
      case '<ifversion':
        if (hasVersion(rest)) this.#readAll(children, position)
        break
      case '<files':
      case '<filesmatch': {
        const section = { patterns: [...position.patterns, filePattern(name, rest)], scope: {} }
        this.#file.sections.push(section)
        this.#readAll(children, { ...position, ...section })
        break
      }
      case '<limit':
      case '<limitexcept': {
        const isListed = methodsTest(wordsOf(rest))
        const covers = (method: string): boolean =>
          position.covers(method) && isListed(method) === (name === '<limit')
        this.#readAll(children, { ...position, covers })
        break
      }
      case '<requireall':
      case '<requireany':
      case '<requirenone':
        this.#readGroup(name, children, setting, position)
        break
      default:
        throw new Unusable('Rouse does not know this directive.')
    }
  }

  #readGroup(name: string, children: Directive[], setting: Setting, position: Position): void {
    const { scope, source } = setting
    const outer = scope.requirements
    const members: Scope['requirements'] = []
    scope.requirements = members
    this.#readAll(children, position)
    scope.requirements = outer
    if (members.length === 0) throw new Unusable('It holds no Require.')
    addRequirement(setting, {
      source,
      members,
      needsAll: name === '<requireall',
      isNegated: name === '<requirenone',
    })
  }
}

function filePattern(section: string, rest: string): RegExp {
  const [first, second] = wordsOf(rest)
  if (first === undefined) throw new Unusable('It names no files.')
  if (first === '~' && second !== undefined) return compilePattern(second)
  return section === '<files' ? compileWildcard(first) : compilePattern(first)
}

/** Whether skipping a directive could open what it is there to close. */
function guards({ name, rest, children }: Directive): boolean {
  if (name === 'rewriterule') return REFUSING_FLAG.test(rest.slice(Math.max(0, rest.lastIndexOf('['))))
  if (name.startsWith('redirect')) return /^(?:4\d\d|gone)\b/i.test(rest)
  if (name === 'sethandler') return !namesPhp(rest)
  if (name === 'removehandler' || name === 'removetype') return namesPhp(rest)
  return ACCESS_DIRECTIVE.test(name) || turnsPhpOff(name, rest) || children.some(guards)
}

function quote(bytes: string): string {
  const text = plainText(fromBytes(bytes).replace(/\s+/g, ' '))
  return text.length > MAX_QUOTED ? `${text.slice(0, MAX_QUOTED)}…` : text
}
