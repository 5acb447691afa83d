import type { Config } from '../config/schema/schema.js'
import { boundedExec } from '../text/bounded-regex.js'
import { fromBytes } from '../text/bytes.js'
import { plainText } from '../text/plain-text.js'
import { ACCESS_READERS, addRequirement, methodsTest } from './access/directives.js'
import { compileCondition } from './expr/expression.js'
import { expressionScope } from './expressions.js'
import { ACCESS_DIRECTIVE, guards } from './guarding-lines.js'
import { type Branch, cite, type DirectiveContext, type Scope, type Source } from './model.js'
import { PHP_READERS, turnsPhpOff } from './programs/php.js'
import { forget, VARIABLE_READERS } from './programs/variables.js'
import { EXPIRES_READERS } from './replies/expires.js'
import { FILTER_READERS } from './replies/filters.js'
import { FOLDER_READERS } from './replies/folders.js'
import { HEADER_READERS } from './replies/headers.js'
import { TYPE_READERS } from './replies/types.js'
import { REWRITE_READERS } from './rewrite/directives.js'
import { REDIRECT_READERS } from './rewrite/redirects.js'
import { readSymlinkOptions } from './symlinks.js'
import { hasModule, hasVersion, namesOtherPhp } from './syntax/conditions.js'
import { type Directive, HtaccessSyntaxError, parse } from './syntax/parse.js'
import { compilePattern, compileWildcard } from './syntax/pattern.js'
import { attempt, failing, UnsupportedDirective, wordsOf } from './syntax/words.js'

const MAX_QUOTED = 120

const READERS = new Map(
  [
    ACCESS_READERS,
    REWRITE_READERS,
    REDIRECT_READERS,
    FOLDER_READERS,
    HEADER_READERS,
    EXPIRES_READERS,
    FILTER_READERS,
    TYPE_READERS,
    VARIABLE_READERS,
    PHP_READERS,
  ].flatMap((readers) => Object.entries(readers)),
)

export interface Htaccess {
  scope: Scope
  /** The <Files> sections. Each applies to the file names that match all of its patterns. */
  sections: { patterns: RegExp[]; scope: Scope }[]
  /** One for each line that is not followed as written. */
  warnings: string[]
  /** More warnings, which apply only under some configs. */
  advice: { warning: string; unless(config: Config): boolean }[]
}

interface Position extends Pick<DirectiveContext, 'scope' | 'covers' | 'moduleTests'> {
  patterns: RegExp[]
  /** Inside an <IfModule> that may or may not apply: the scope that takes its access rules. */
  optional?: Scope
  isInBranch?: boolean
}

export function warningsOf({ warnings, advice }: Htaccess, config: Config): string[] {
  return [...warnings, ...advice.filter(({ unless }) => !unless(config)).map(({ warning }) => warning)]
}

/** Compiles an .htaccess file. `name` is used in messages. It does not throw, whatever `source` contains. */
export function compile(source: string, name: string, folder: string): Htaccess {
  try {
    return new Compiler(name, folder).run(parse(source))
  } catch (error) {
    if (!(error instanceof HtaccessSyntaxError)) throw error
    return broken(`${name}:${error.line}: ${quote(error.message)}`, 500)
  }
}

/** Replaces a file that cannot be read or parsed. It may contain access rules, so everything is refused. */
export function broken(reason: string, status: 403 | 500): Htaccess {
  const cause = `${reason} So nothing in its folder is served.`
  return { scope: { fault: { cause, status } }, sections: [], warnings: [cause], advice: [] }
}

class Compiler {
  readonly #file: Htaccess = { scope: {}, sections: [], warnings: [], advice: [] }

  constructor(
    private readonly name: string,
    private readonly folder: string,
  ) {}

  run(directives: Directive[]): Htaccess {
    this.#readAll(directives, { scope: this.#file.scope, covers: () => true, moduleTests: [], patterns: [] })
    return this.#file
  }

  #readAll(directives: Directive[], position: Position): void {
    for (const directive of directives) {
      const { name, rest } = directive
      const setting = this.#contextOf(directive, position)
      const read = READERS.get(name)
      const fault = attempt(() =>
        read ? read(rest, setting) : this.#readSection(directive, setting, position),
      )
      if (!(fault instanceof UnsupportedDirective)) continue
      const denials = this.#denyInstead(directive, position.scope, fault)
      this.#file.warnings.push(...denials)
      // A server without the module would skip this section, so an unknown line in it needs no warning.
      if (denials.length === 0 && !position.optional) setting.warn(`${fault.message} It is skipped.`)
    }
  }

  #contextOf(directive: Directive, { scope, covers, moduleTests, optional }: Position): DirectiveContext {
    const source = this.#sourceOf(directive)
    const warn: DirectiveContext['warn'] = (cause, unless) => {
      const warning = `${cite(source)}: ${plainText(cause)}`
      if (unless) this.#file.advice.push({ warning, unless })
      else this.#file.warnings.push(warning)
    }
    const isOptional = optional && ACCESS_DIRECTIVE.test(directive.name)
    return { scope: isOptional ? optional : scope, covers, moduleTests, source, folder: this.folder, warn }
  }

  #sourceOf({ line, text }: Directive): Source {
    return { at: `${this.name}:${line}`, text: quote(text) }
  }

  /**
   * Handles a line or a section that cannot be followed. Whatever its access rules cover is denied, and the
   * variables that it may set become unknown. Returns the reason for each denial.
   */
  #denyInstead(
    directive: Directive,
    scope: Scope,
    reason: UnsupportedDirective,
    outermost = directive,
  ): string[] {
    const { name, rest, children } = directive
    const source = this.#sourceOf(outermost)
    if (/^(?:setenvif|browsermatch)/.test(name)) {
      scope.earlyVariables ??= []
      scope.earlyVariables.push((pass) => forget(pass, wordsOf(rest).slice(1), source))
    }
    if (name === 'options') readSymlinkOptions(rest, scope, source, true)
    const pattern = name.startsWith('<files') && attempt(() => filePattern(name, rest))
    const inner = pattern instanceof RegExp ? addFileBranch(scope, pattern) : scope
    if (children.length > 0)
      return [...new Set(children.flatMap((child) => this.#denyInstead(child, inner, reason, outermost)))]
    if (!guards(directive)) return []
    const cause = `${cite(source)}: ${plainText(reason.message)} It may be what guards these files, so they are denied.`
    scope.fault ??= { cause, status: 403 }
    return [cause]
  }

  #readSection(directive: Directive, setting: DirectiveContext, position: Position): void {
    const { name, rest, children } = directive
    switch (name) {
      case '<if':
      case '<elseif':
      case '<else':
        this.#readBranch(directive, setting, position)
        break
      case '<ifmodule': {
        const isLoaded = hasModule(rest)
        if (typeof isLoaded === 'object') {
          const moduleTests = [...position.moduleTests, isLoaded]
          this.#readAll(children, { ...position, moduleTests, optional: addOptional(position.scope) })
        } else if (isLoaded) this.#readAll(children, position)
        // A folder that was closed to PHP 7 is not meant to be open to PHP 8.
        else if (namesOtherPhp(rest))
          this.#readAll(
            children.filter((each) => turnsPhpOff(each.name, each.rest)),
            position,
          )
        break
      }
      case '<ifversion':
        if (hasVersion(rest)) this.#readAll(children, position)
        break
      case '<files':
      case '<filesmatch': {
        const pattern = filePattern(name, rest)
        const patterns = [...position.patterns, pattern]
        const scope = position.isInBranch ? addFileBranch(position.scope, pattern) : {}
        if (!position.isInBranch) this.#file.sections.push({ patterns, scope })
        // Apache ignores <Files> inside <If>. Rouse takes its refusals, but not its grants.
        const optional = position.optional || position.isInBranch ? addOptional(scope) : undefined
        this.#readAll(children, { ...position, scope, optional, patterns })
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
        throw new UnsupportedDirective('Rouse does not know this directive.')
    }
  }

  #readBranch(directive: Directive, { warn }: DirectiveContext, position: Position): void {
    const { name, rest, children } = directive
    const chain = name === '<if' ? addChain(position.scope) : position.scope.chains?.at(-1)
    if (!chain) throw new UnsupportedDirective('It follows no <If>.')
    const holds = attempt(() => compileCondition(name === '<else' ? 'true' : expressionIn(rest)))
    const scope: Scope = {}
    const ifUnknown = (reason: UnsupportedDirective): Scope => {
      const standIn = {}
      this.#denyInstead(directive, standIn, reason)
      return standIn
    }
    if (holds instanceof UnsupportedDirective) {
      chain.push({ test: failing(holds), scope, ifUnknown })
      warn(`${holds.message} Its sections are skipped, and deny if they hold a guard.`)
      return
    }
    chain.push({ test: (pass) => holds(expressionScope(pass)), scope, ifUnknown })
    this.#readAll(children, {
      ...position,
      scope,
      optional: position.optional && addOptional(scope),
      isInBranch: true,
    })
    if (scope.rewriting) scope.rewriting.seesFilename = true
  }

  #readGroup(name: string, children: Directive[], setting: DirectiveContext, position: Position): void {
    const { scope, source } = setting
    const outer = scope.requirements
    const members: Scope['requirements'] = []
    scope.requirements = members
    this.#readAll(children, position)
    scope.requirements = outer
    if (members.length === 0) throw new UnsupportedDirective('It holds no Require.')
    addRequirement(setting, {
      source,
      members,
      needsAll: name === '<requireall',
      isNegated: name === '<requirenone',
    })
  }
}

/** Apache reads only the first word. If there are more, the author forgot the quotes. */
function expressionIn(rest: string): string {
  const [expression, ...more] = wordsOf(rest)
  if (expression === undefined || more.length > 0)
    throw new UnsupportedDirective('It takes one expression, in quotes.')
  return expression
}

function addOptional(scope: Scope): Scope {
  const optional = {}
  scope.optionalAccess ??= []
  scope.optionalAccess.push(optional)
  return optional
}

function addChain(scope: Scope): Branch[] {
  const chain: Branch[] = []
  scope.chains ??= []
  scope.chains.push(chain)
  return chain
}

/** A <Files> section inside a section that has a condition. */
function addFileBranch(outer: Scope, pattern: RegExp): Scope {
  const scope = {}
  const test: Branch['test'] = ({ filename }) =>
    boundedExec(pattern, filename.slice(filename.lastIndexOf('/') + 1)) !== null
  addChain(outer).push({ test, scope, ifUnknown: () => scope })
  return scope
}

function filePattern(section: string, rest: string): RegExp {
  const [first, second] = wordsOf(rest)
  if (first === undefined) throw new UnsupportedDirective('It names no files.')
  if (first === '~' && second !== undefined) return compilePattern(second)
  return section === '<files' ? compileWildcard(first) : compilePattern(first)
}

function quote(bytes: string): string {
  const text = plainText(fromBytes(bytes).replace(/\s+/g, ' '))
  return text.length > MAX_QUOTED ? `${text.slice(0, MAX_QUOTED)}…` : text
}
