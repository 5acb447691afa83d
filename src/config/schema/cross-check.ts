import { resolve } from 'node:path'
import { statNow } from '../../disk/snapshot.js'
import { statusHasBody } from '../../http/reply.js'
import { nearest } from '../../text/nearest.js'
import { pathInConfig } from '../paths.js'
import type { KeyPath } from '../validate.js'
import { placeholdersIn } from './placeholders.js'
import { type Rule, targetedServices, walkRules } from './rule-settings.js'
import type { Config } from './schema.js'
import { checkTcpServices } from './tcp-service-checks.js'
import { checkTls, tlsFiles } from './tls-settings.js'

type Complaint = [path: KeyPath, message: string]

/** What the schema cannot see: settings that refer to each other, or to the disk. */
export function* crossCheck(config: Config): Generator<Complaint> {
  for (const key of ['rules', 'plugins'] as const) {
    if (config.sites && config[key].length > 0)
      yield [[key], "would not apply to the sites. Move them to each site's own rouse.yaml."]
  }
  for (const { rule, path, outer } of walkRules(config.rules)) {
    yield* checkUpstreams(rule, path, Object.keys(config.services))
    yield* checkCaptures(rule, path, outer)
    yield* checkReplyUse(rule, path)
    const wholePath = placeholdersIn(rule.root ?? '').find((name) => name === 'path' || name === 'uri')
    if (wholePath) yield [[...path, 'root'], `cannot hold {${wholePath}}: the path is looked up inside it.`]
    if (rule.respond?.body && !statusHasBody(rule.respond.status))
      yield [[...path, 'respond', 'body'], `cannot be sent with status ${rule.respond.status}.`]
    const root =
      rule.root === undefined || placeholdersIn(rule.root).length > 0
        ? undefined
        : pathInConfig(config, rule.root)
    if (root && !statNow(root)?.isDirectory())
      yield [[...path, 'root'], `names ${root}, which is not a folder.`]
  }
  yield* checkTcpServices(config)
  const targeted = targetedServices(config.rules)
  for (const [name, { lazy }] of Object.entries(config.services)) {
    if (!lazy || targeted.has(name)) continue
    yield [
      ['services', name, 'lazy'],
      `means that only a request starts it, but no rule has \`proxy: ${name}\`.`,
    ]
  }
  yield* checkTiedServices(config)
  const files: [KeyPath, string][] = config.plugins.map((plugin, i) => [['plugins', i], plugin])
  yield* checkTls(config)
  for (const [path, name] of [...files, ...tlsFiles(config), ...upstreamFiles(config.rules)]) {
    const file = pathInConfig(config, name)
    if (!statNow(file)?.isFile()) yield [path, `names ${file}, which is not a file.`]
  }
}

export function* upstreamFiles(rules: readonly Rule[]): Generator<[KeyPath, string]> {
  for (const { rule, path } of walkRules(rules)) {
    for (const key of ['ca', 'cert', 'key'] as const) {
      const name = rule.proxy?.tls?.[key]
      if (name) yield [[...path, 'proxy', 'tls', key], name]
    }
  }
}

function* checkTiedServices(config: Config): Generator<Complaint> {
  for (const [name, service] of Object.entries(config.services)) {
    if (service.with === undefined) continue
    const path = ['services', name, 'with']
    const folder = resolve(config.root, service.with)
    if (!statNow(folder)?.isDirectory()) yield [path, `names ${folder}, which is not a folder.`]
    else if (!`${folder}/`.startsWith(`${config.root}/`) && !config.root.startsWith(`${folder}/`))
      yield [path, `names ${folder}, which is outside the root. Name the folder of an app or a PHP project.`]
  }
}

function* checkUpstreams(rule: Rule, path: KeyPath, services: string[]): Generator<Complaint> {
  if (rule.proxy?.tls && !rule.proxy.to.some((upstream) => 'tls' in upstream && upstream.tls))
    yield [[...path, 'proxy', 'tls'], 'is for https upstreams, and there is none. Write https://host:port.']
  for (const action of ['proxy', 'fastcgi'] as const) {
    for (const upstream of rule[action]?.to ?? []) {
      const place = [...path, action, 'to']
      if (action === 'fastcgi' && 'tls' in upstream && upstream.tls)
        yield [place, 'cannot be https: FastCGI has no TLS.']
      if (!('service' in upstream) || services.includes(upstream.service)) continue
      const [near] = nearest(upstream.service, services)
      const fix = near
        ? `Did you mean ${near}?`
        : `Add it under services, or give a port: ${upstream.service}:3000.`
      yield [place, `names the service ${upstream.service}, and there is none. ${fix}`]
    }
  }
}

function* checkCaptures(rule: Rule, path: KeyPath, outer: Rule[]): Generator<Complaint> {
  const regex = [...outer, rule].findLast(({ match }) => match?.regex)?.match?.regex
  // With an empty alternative the regex matches the empty string, and the result lists all its groups.
  const groups = regex && new RegExp(`${regex.source}|`).exec('')
  const exists = (name: string): boolean =>
    !!groups && (Number(name) < groups.length || name in (groups.groups ?? {}))
  for (const [action, names] of placeholdersByAction(rule)) {
    const lost = names.find((name) => name.startsWith('re.') && !exists(name.slice('re.'.length)))
    if (lost)
      yield [
        [...path, action],
        `uses {${lost}}, but ${regex ? 'the regex has no such group' : 'the rule matches no regex'}.`,
      ]
  }
}

function* checkReplyUse(rule: Rule, path: KeyPath): Generator<Complaint> {
  if (path.includes('intercept')) {
    if (rule.intercept)
      yield [[...path, 'intercept'], 'cannot stand in another: a request is intercepted once.']
    return
  }
  for (const [action, names] of placeholdersByAction(rule)) {
    // {reply.header.X} is not refused, since it is plain text outside an intercept.
    if (names.includes('reply.status'))
      yield [[...path, action], 'uses {reply.status}, which only the rules of an intercept have.']
  }
}

/** Nested rules are left out, since each is checked separately. */
function placeholdersByAction({ rules, first, intercept, ...own }: Rule): [string, string[]][] {
  return Object.entries(own).map(([action, settings]) => [
    action,
    stringsIn(settings).flatMap(placeholdersIn),
  ])
}

function stringsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value]
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(stringsIn) : []
}
