import { resolve } from 'node:path'
import type { Config } from '../../config/schema/schema.js'
import { isLoopback } from '../../http/addresses.js'
import { fromBytes } from '../../text/bytes.js'
import { compileCondition } from '../expr/expression.js'
import { expressionScope } from '../expressions.js'
import type {
  DirectiveContext,
  DirectiveReaders,
  HostRule,
  Pass,
  Requirement,
  Source,
  Verdict,
  WithSource,
} from '../model.js'
import { hasVariable } from '../request-values.js'
import { attempt, UnsupportedDirective, wordsBeforeComment, wordsOf } from '../syntax/words.js'
import { networkTest } from './networks.js'
import { isInGroup } from './users.js'

type Test = (pass: Pass, user: string | undefined) => Verdict

export const ACCESS_READERS: DirectiveReaders = {
  require(rest, setting) {
    const words = wordsBeforeComment(rest)
    const isNegated = words[0]?.toLowerCase() === 'not'
    const [provider = '', ...values] = words.slice(isNegated ? 1 : 0)
    const { scope, source, covers } = setting
    const kind = provider.toLowerCase()
    const test = kind === 'expr' ? attempt(() => expressionTest(rest)) : providerTest(kind, values, source)
    const isUsable = typeof test === 'function'
    if (!isUsable) setting.warn(`${test ? `${test.message} ` : ''}Rouse cannot evaluate it, so it denies.`)
    if (kind === 'group') scope.needsGroups ??= source
    if (kind === 'valid-user' || kind === 'user') scope.needsUsers ??= source
    addRequirement(setting, { source, covers, isNegated, test: isUsable ? test : () => 'unknown' })
  },
  order(rest, setting) {
    const order = wordsBeforeComment(rest).join('').toLowerCase()
    if (!['allow,deny', 'deny,allow', 'mutual-failure'].includes(order))
      throw new UnsupportedDirective('It takes allow,deny or deny,allow.')
    addHostRule(setting, { ...setting, kind: 'order', isStrict: order !== 'deny,allow' })
  },
  satisfy(rest, setting) {
    const [word] = wordsOf(rest.toLowerCase())
    if (word !== 'all' && word !== 'any') throw new UnsupportedDirective('It takes All or Any.')
    addHostRule(setting, { ...setting, kind: 'satisfy', isStrict: word === 'all' })
  },
  allow: (rest, setting) => readHosts('allow', rest, setting),
  deny: (rest, setting) => readHosts('deny', rest, setting),
  authtype(rest, { scope, warn }) {
    scope.authType = wordsOf(rest)[0]?.toLowerCase()
    if (scope.authType !== 'basic' && scope.authType !== 'none')
      warn('Rouse has only Basic, so whatever needs a user is denied.')
  },
  authbasicprovider(rest, { scope, warn }) {
    scope.authProvider = wordsOf(rest.toLowerCase()).includes('file') ? 'file' : rest
    if (scope.authProvider !== 'file') warn('Rouse has only file, so whatever needs a user is denied.')
  },
  authname(rest, { scope }) {
    scope.realm = wordsOf(rest).join(' ')
  },
  authuserfile(rest, setting) {
    setting.scope.userFile = fileIn(rest, setting)
  },
  authgroupfile(rest, setting) {
    setting.scope.groupFile = fileIn(rest, setting)
  },
  sslrequiressl(_, { scope, source }) {
    scope.needsTls = source
  },
  sslverifyclient(rest, { scope, source, warn }) {
    const value = !/^(?:none|off|optional|optional_no_ca)$/i.test(wordsOf(rest)[0] ?? '')
    scope.needsCertificate = { value, source }
    if (value) warn('The config asks for no client certificates, so it denies.', asksForCertificates)
  },
  limitrequestbody(rest, { scope, source }) {
    const [bytes = ''] = wordsOf(rest)
    if (!/^\d+$/.test(bytes)) throw new UnsupportedDirective('It takes a number of bytes.')
    scope.maxBody = { value: Number(bytes), source }
  },
  authmerging(rest) {
    if (rest.toLowerCase() !== 'off') throw new UnsupportedDirective('Rouse has only Off.')
  },
}

export function addRequirement({ scope }: DirectiveContext, requirement: Requirement): void {
  scope.requirements ??= []
  scope.requirements.push(requirement)
}

/** Apache treats GET and HEAD as the same method. */
export function methodsTest(methods: string[]): (method: string) => boolean {
  const normal = (method: string): string => method.toUpperCase().replace(/^HEAD$/, 'GET')
  return (method) => methods.some((each) => normal(each) === normal(method))
}

function asksForCertificates(config: Config): boolean {
  return typeof config.tls === 'object' && config.tls.clientCa !== undefined
}

function fileIn(rest: string, { source, folder }: DirectiveContext): WithSource<string> {
  const [path] = wordsOf(rest)
  if (!path) throw new UnsupportedDirective('It names no file.')
  return { value: resolve(folder, fromBytes(path)), source }
}

/** If an expression is false because no user has logged in yet, the visitor is asked for a password. */
function expressionTest(rest: string): Test {
  const text = rest.replace(/^(?:not\s+)?\S+\s*/i, '').replace(/^"(.*)"$/s, '$1')
  const holds = compileCondition(text)
  return (pass, user) => {
    const scope = expressionScope(pass)
    let wantsUser = false
    const serverVariable = (name: string): string => {
      if (name !== 'REMOTE_USER') return scope.serverVariable(name)
      wantsUser = user === undefined
      return user ?? ''
    }
    return holds({ ...scope, serverVariable }) ? 'granted' : wantsUser ? 'needs-user' : 'denied'
  }
}

function providerTest(provider: string, values: string[], source: Source): Test | undefined {
  const when =
    (isMet: (pass: Pass) => boolean): Test =>
    (pass) =>
      isMet(pass) ? 'granted' : 'denied'
  switch (provider) {
    case 'all': {
      const word = values.join(' ').toLowerCase()
      return word === 'granted' || word === 'denied' ? () => word : undefined
    }
    case 'local':
      return when(isLocal)
    case 'ip': {
      const tests = values.flatMap((value) => networkTest(value) ?? [])
      if (tests.length === 0 || tests.length < values.length) return undefined
      return when(({ context }) => tests.some((test) => test(context.request.client)))
    }
    case 'env':
      return when((pass) => values.some((name) => hasVariable(pass, name)))
    case 'method':
      return when(({ context }) => methodsTest(values)(context.request.method))
    case 'ssl':
      return when(({ context }) => context.request.scheme === 'https')
    case 'ssl-verify-client':
      return when(({ context }) => context.request.sent.peer.tls?.clientSubject !== undefined)
    case 'group':
      return (pass, user) =>
        user === undefined ? 'needs-user' : isInGroup(pass, user, values, source) ? 'granted' : 'denied'
    case 'valid-user':
      return (_, user) => (user === undefined ? 'needs-user' : 'granted')
    case 'user':
      return (_, user) => (user === undefined ? 'needs-user' : values.includes(user) ? 'granted' : 'denied')
    default:
      return undefined
  }
}

function isLocal({ context: { request } }: Pass): boolean {
  return isLoopback(request.client) || request.client === request.sent.peer.localAddress
}

function readHosts(kind: 'allow' | 'deny', rest: string, setting: DirectiveContext): void {
  const [from, ...hosts] = wordsBeforeComment(rest)
  if (from?.toLowerCase() !== 'from' || hosts.length === 0)
    throw new UnsupportedDirective('It takes "from", then all or addresses.')
  for (const host of hosts) {
    const test = hostTest(host)
    if (!test) setting.warn(`${fromBytes(host)} is no address, and Rouse looks up no names, so it denies.`)
    addHostRule(setting, { ...setting, kind, test: test ?? (() => undefined) })
  }
}

function hostTest(host: string): ((pass: Pass) => boolean) | undefined {
  if (/^all$/i.test(host)) return () => true
  if (/^env=/i.test(host)) return (pass) => hasVariable(pass, host.slice('env='.length))
  const test = /^localhost$/i.test(host) ? isLoopback : networkTest(host)
  return test && (({ context }) => test(context.request.client))
}

function addHostRule({ scope }: DirectiveContext, rule: HostRule): void {
  scope.hostRules ??= []
  scope.hostRules.push(rule)
}
