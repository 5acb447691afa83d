import { resolve } from 'node:path'
import { isLoopback } from '../../http/addresses.js'
import { fromBytes } from '../../text/bytes.js'
import type { HostRule, Pass, Readers, Requirement, Setting, Verdict } from '../model.js'
import { hasVariable } from '../request-values.js'
import { Unusable, wordsBeforeComment, wordsOf } from '../syntax/words.js'
import { networkTest } from './networks.js'

type Test = (pass: Pass, user: string | undefined) => Verdict

export const ACCESS_READERS: Readers = {
  require(rest, setting) {
    const words = wordsBeforeComment(rest)
    const isNegated = words[0]?.toLowerCase() === 'not'
    const [provider = '', ...values] = words.slice(isNegated ? 1 : 0)
    const test = providerTest(provider.toLowerCase(), values)
    if (!test) setting.warn('Rouse cannot evaluate it, so it denies.')
    const { source, covers } = setting
    addRequirement(setting, { source, covers, isNegated, test: test ?? (() => 'unknown') })
  },
  order(rest, setting) {
    const order = wordsBeforeComment(rest).join('').toLowerCase()
    if (!['allow,deny', 'deny,allow', 'mutual-failure'].includes(order))
      throw new Unusable('It takes allow,deny or deny,allow.')
    addHostRule(setting, { ...setting, kind: 'order', isStrict: order !== 'deny,allow' })
  },
  satisfy(rest, setting) {
    const [word] = wordsOf(rest.toLowerCase())
    if (word !== 'all' && word !== 'any') throw new Unusable('It takes All or Any.')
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
  authuserfile(rest, { scope, source, folder }) {
    const [path] = wordsOf(rest)
    if (!path) throw new Unusable('It names no file.')
    scope.userFile = { value: resolve(folder, fromBytes(path)), source }
  },
  authmerging(rest) {
    if (rest.toLowerCase() !== 'off') throw new Unusable('Rouse has only Off.')
  },
}

export function addRequirement({ scope }: Setting, requirement: Requirement): void {
  scope.requirements ??= []
  scope.requirements.push(requirement)
}

/** Apache has one number for GET and HEAD. */
export function methodsTest(methods: string[]): (method: string) => boolean {
  const normal = (method: string): string => method.toUpperCase().replace(/^HEAD$/, 'GET')
  return (method) => methods.some((each) => normal(each) === normal(method))
}

function providerTest(provider: string, values: string[]): Test | undefined {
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

function readHosts(kind: 'allow' | 'deny', rest: string, setting: Setting): void {
  const [from, ...hosts] = wordsBeforeComment(rest)
  if (from?.toLowerCase() !== 'from' || hosts.length === 0)
    throw new Unusable('It takes "from", then all or addresses.')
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

function addHostRule({ scope }: Setting, rule: HostRule): void {
  scope.hostRules ??= []
  scope.hostRules.push(rule)
}
