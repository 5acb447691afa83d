import { forEachHeader } from '../../http/headers.js'
import { OPTIONAL_REQUEST_VARIABLES } from '../../protocols/cgi/request-variables.js'
import { boundedExec } from '../../text/bounded-regex.js'
import { compileCondition } from '../expr/expression.js'
import { expressionScope } from '../expressions.js'
import {
  type Captures,
  cite,
  type DirectiveContext,
  type DirectiveReaders,
  type Pass,
  type Source,
} from '../model.js'
import { headerOf, variableOf } from '../request-values.js'
import { withGroups } from '../rewrite/redirects.js'
import { compilePattern } from '../syntax/pattern.js'
import { attempt, cut, failing, UnsupportedDirective, wordsOf } from '../syntax/words.js'

/** Variables by which a loader, a shell or an interpreter is told what code to load, or where to send requests. */
const LOADS_CODE = new RegExp(
  '^(?:(?:LD_|DYLD_|_RLD|GCONV_|GLIBC_|MALLOC_|OPENSSL_|BASH|PERL|PYTHON|RUBY|GEM_|BUNDLE_|LUA_|TCL|DENO_|BUN_|NPM_|' +
    'JAVA_|_JAVA_|JDK_|DOTNET_|GIT_(?!PROJECT_ROOT|HTTP_EXPORT_ALL)|NODE_(?!ENV$)|PHP_(?!AUTH_)|FCGI_|XDG_).*|' +
    'PATH|CDPATH|CLASSPATH|LOCPATH|NLSPATH|HOME|TMPDIR|IFS|ENV|ZDOTDIR|SHELL|SHELLOPTS|PS4|PHPRC|(?:HTTPS?|ALL)_PROXY)$',
  'i',
)
/** A name and its value must fit in one FastCGI record. */
const MAX_VARIABLE_BYTES = 63 * 1024
const SAYS_WHICH_FILE = /^(?:ORIG_)?(?:SCRIPT_FILENAME|PATH_TRANSLATED)$/

export const VARIABLE_READERS: DirectiveReaders = {
  setenv(rest, setting) {
    const [name, value = ''] = wordsOf(rest)
    if (!name) throw new UnsupportedDirective('It names no variable.')
    if (LOADS_CODE.test(name))
      throw new UnsupportedDirective(`An .htaccess may not set ${name}. env in the config can.`)
    addLate(setting, ({ variables }) => variables.set(name, value))
  },
  unsetenv(rest, setting) {
    for (const name of wordsOf(rest)) addLate(setting, ({ variables }) => variables.delete(name))
  },
  setenvif: (rest, setting) => readConditional(rest, setting, false),
  setenvifnocase: (rest, setting) => readConditional(rest, setting, true),
  browsermatch: (rest, setting) => readConditional(`User-Agent ${rest}`, setting, false),
  browsermatchnocase: (rest, setting) => readConditional(`User-Agent ${rest}`, setting, true),
  setenvifexpr(rest, setting) {
    const [expression = '', ...assignments] = wordsOf(rest)
    addEarly(setting, assignments, () => {
      const holds = compileCondition(expression)
      return (pass) => {
        const scope = expressionScope(pass)
        return holds(scope) ? scope.captures : null
      }
    })
  },
  // Rouse always passes Authorization on.
  cgipassauth() {},
}

/**
 * The variables that may be passed to a program. A rewrite rule can build any name, so they must be checked
 * here, at the end.
 */
export function variablesForProgram(variables: Pass['variables'], isForPhp: boolean): Map<string, string> {
  const isPassable = ([name, value]: [string, string]): boolean =>
    name !== '' &&
    name.length + value.length <= MAX_VARIABLE_BYTES &&
    !LOADS_CODE.test(name) &&
    !SAYS_WHICH_FILE.test(name) &&
    !value.includes('\0') &&
    (name === 'HTTPS' || name === 'REDIRECT_URL' || !OPTIONAL_REQUEST_VARIABLES.has(name))
  const named = [...variables].flatMap(([name, value]): [string, string][] =>
    value instanceof UnsupportedDirective ? [] : [[name.replace(/[^\w-]/g, '_'), value]],
  )
  // Given REDIRECT_URL, php-cgi drops PATH_INFO. It overlooks this spelling, and PHP turns the dot into an underscore.
  const spelled = (name: string): string => (isForPhp && name === 'REDIRECT_URL' ? 'REDIRECT.URL' : name)
  return new Map(named.filter(isPassable).map(([name, value]) => [spelled(name), value]))
}

function addLate({ scope, source }: DirectiveContext, change: (pass: Pass) => void): void {
  scope.lateVariables ??= []
  scope.lateVariables.push((pass) => {
    pass.note(source, 'applies')
    change(pass)
  })
}

function readConditional(rest: string, setting: DirectiveContext, ignoreCase: boolean): void {
  const [attribute = '', pattern = '', ...assignments] = wordsOf(rest)
  addEarly(setting, assignments, () => {
    const read = attributeReader(attribute)
    const regex = compilePattern(pattern, ignoreCase)
    return (pass) => boundedExec(regex, read(pass) ?? '')
  })
}

/** If the test cannot be evaluated, the variables become unknown, and so does every rule that reads them. */
function addEarly(
  { scope, source, warn }: DirectiveContext,
  assignments: string[],
  compile: () => (pass: Pass) => Captures['rule'] | null,
): void {
  if (assignments.length === 0) throw new UnsupportedDirective('It takes a test, and variables.')
  const compiled = attempt(compile)
  if (compiled instanceof UnsupportedDirective)
    warn(`${compiled.message} An access rule that reads its variables denies.`)
  const match = compiled instanceof UnsupportedDirective ? failing(compiled) : compiled
  scope.earlyVariables ??= []
  scope.earlyVariables.push((pass) => {
    const groups = attempt(() => match(pass))
    if (groups instanceof UnsupportedDirective) return forget(pass, assignments, source)
    pass.note(source, groups ? 'matches' : 'does not match')
    if (!groups) return
    for (const [name, value = '1'] of assignments.map((each) => cut(each, '='))) {
      if (name[0] === '!') pass.variables.delete(name.slice(1))
      else pass.variables.set(name, withGroups(value, groups))
    }
  })
}

/** Marks as unknown the variables of assignments such as `a`, `a=1` and `!a`. */
export function forget(pass: Pass, assignments: string[], source: Source): void {
  pass.note(source, 'cannot be evaluated')
  for (const name of assignments.map((each) => cut(each, '=')[0].replace(/^!/, '')))
    pass.variables.set(name, new UnsupportedDirective(`The variable ${name} depends on ${cite(source)}.`))
}

function attributeReader(attribute: string): (pass: Pass) => string | undefined {
  switch (attribute.toLowerCase()) {
    case 'remote_addr':
    case 'remote_host':
      return ({ context }) => context.request.client
    case 'server_addr':
      return ({ context }) => context.request.sent.peer.localAddress
    case 'request_method':
      return ({ context }) => context.request.method
    case 'request_protocol':
      return ({ context }) => `HTTP/${context.request.sent.httpVersion}`
    case 'request_uri':
      return ({ path }) => path
  }
  if (/^[\w-]+$/.test(attribute)) return (pass) => headerOf(pass, attribute) ?? variableOf(pass, attribute)
  const names = compilePattern(attribute, true)
  return ({ context }) => {
    let last: string | undefined
    forEachHeader(context.request.headers, (name, value) => {
      if (boundedExec(names, name)) last = value
    })
    return last
  }
}
