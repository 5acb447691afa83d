import { answeringActions, continuingActions } from '../config/schema/action-settings.js'
import type { Match } from '../config/schema/match-settings.js'
import type { Rule, Settings } from '../config/schema/rule-settings.js'
import type { FindBackend, Step } from '../context.js'
import type { CompiledRule, Lookup, RuleSetup } from './action.js'
import { basicAuth } from './actions/basic-auth.js'
import { earlyHints } from './actions/early-hints.js'
import { encode } from './actions/encode.js'
import { exec } from './actions/exec.js'
import { fastcgi } from './actions/fastcgi.js'
import { browse, index } from './actions/folders.js'
import { headers, requestHeaders } from './actions/headers.js'
import { intercept } from './actions/intercept.js'
import { proxy } from './actions/proxy.js'
import { rateLimit } from './actions/rate-limit.js'
import { replace } from './actions/replace.js'
import { abort, errors, redirect, respond } from './actions/respond.js'
import { rewrite, stripPrefix, stripSuffix, tryFiles } from './actions/rewrite.js'
import { root } from './actions/root.js'
import { templates } from './actions/templates.js'
import { compileMatch } from './match.js'

type ActionName = keyof typeof continuingActions | keyof typeof answeringActions | 'intercept'

const CONTINUING = ['intercept', ...Object.keys(continuingActions)] as ActionName[]
const ANSWERING = Object.keys(answeringActions) as ActionName[]
/** These answer from the config alone. */
const OWN_ANSWERS: readonly ActionName[] = ['redirect', 'respond', 'abort']

const TOP = { name: 'rules', namesPath: false, namesHost: false }

const FACTORIES: {
  [K in ActionName]: (settings: Settings<K>, setup: RuleSetup, name: string) => Step | Lookup
} = {
  intercept: (list, setup, name) =>
    intercept(list, name, (rules, place) => compileRules(rules, setup, { ...TOP, name: place })),
  root,
  index,
  browse,
  rateLimit,
  earlyHints,
  stripSuffix,
  headers,
  errors,
  encode,
  templates,
  replace,
  basicAuth,
  requestHeaders,
  stripPrefix,
  rewrite,
  tryFiles,
  redirect,
  respond,
  abort,
  proxy,
  fastcgi,
  exec,
}

/**
 * These run together with a protecting action. Whichever URL was used, a backend must get the rule's X-User and not the
 * client's.
 */
const RUN_WITH_A_GUARD = ['headers', 'errors', 'rateLimit', 'basicAuth', 'requestHeaders'] as const

export function compileRules(list: readonly Rule[], setup: RuleSetup, outer = TOP): CompiledRule[] {
  return list.map((rule, at) => {
    const name = `${outer.name}[${at}]`
    const make = <K extends ActionName>(key: K): Step | Lookup | undefined => {
      const settings = rule[key] as Settings<K> | undefined
      if (settings === undefined) return undefined
      const real = (): Step | Lookup => FACTORIES[key](settings, setup, `${name}.${key}`)
      return setup.standIn ? setup.standIn(key, rule, name, real) : real()
    }
    const made = new Map([...CONTINUING, ...ANSWERING].map((key) => [key, make(key)]))
    const actionsOf = (keys: readonly ActionName[]): Step[] =>
      keys.map((key) => made.get(key)).filter((action) => typeof action === 'function')
    const actions = actionsOf(CONTINUING)
    const answers = ANSWERING.flatMap((key) => finderOf(key, made.get(key)) ?? [])
    const passThrough = rule.exec?.passThrough ? answers.pop() : undefined

    // Headers are edited for a refusal too, and so are filled in again once {user} is known.
    if (rule.basicAuth && rule.headers)
      actions.splice(actions.indexOf(made.get('basicAuth') as Step) + 1, 0, made.get('headers') as Step)

    const refuses = rule.abort || (rule.respond?.status ?? 0) >= 400
    const ofGuard = actionsOf(RUN_WITH_A_GUARD)
    const protects = refuses || rule.basicAuth || rule.rateLimit
    const guards = actions.filter((action) => protects && ofGuard.includes(action))
    const scope = {
      namesPath: outer.namesPath || namesPath(rule.match),
      namesHost: outer.namesHost || !!rule.match?.host,
    }
    const nested = (key: 'rules' | 'first'): CompiledRule[] => {
      return compileRules(rule[key] ?? [], setup, { ...scope, name: `${name}.${key}` })
    }
    return {
      ...scope,
      matches: compileMatch(rule.match),
      actions,
      passThrough,
      prefix: (rule.stripPrefix ?? '').replace(/\/+/g, '/').replace(/\/$/, ''),
      rules: nested('rules'),
      first: nested('first'),
      answer: answers[0],
      guards: refuses ? [...guards, ...actionsOf(OWN_ANSWERS)] : guards,
    }
  })
}

/** Wraps every answering action in a Backend, so that none can run before `dispatch` has checked it. */
function finderOf(key: ActionName, answer: Step | Lookup | undefined): FindBackend | undefined {
  if (typeof answer !== 'function') return answer?.find
  return (context) => ({
    // Another program gets the rewritten path, so every rule that protects that path counts.
    destinations: () =>
      context.isRewritten && !OWN_ANSWERS.includes(key) ? [{ path: context.sitePath }] : [],
    serve: () => answer(context),
  })
}

function namesPath({ path, regex, not = [] }: Match = {}): boolean {
  return !!(path ?? regex) || not.some(namesPath)
}
