import { fromBytes } from '../../text/bytes.js'
import { plainText } from '../../text/plain-text.js'
import {
  cite,
  type HostRule,
  nearest,
  type Pass,
  type Requirement,
  type Source,
  type Verdict,
} from '../model.js'
import { refusal, undecidable } from '../refusals.js'
import { attempt, UnsupportedDirective } from '../syntax/words.js'
import { authenticate } from './users.js'

interface Decision {
  verdict: Verdict
  source: Source
  /** Why the verdict is unknown. */
  reason?: UnsupportedDirective
}

/** A group's verdict is the first one in this list that any of its members has. */
const PRECEDENCE: Record<'all' | 'any', Verdict[]> = {
  all: ['denied', 'unknown', 'needs-user', 'granted', 'neutral'],
  any: ['granted', 'needs-user', 'unknown', 'denied', 'neutral'],
}
const NEGATED: Partial<Record<Verdict, Verdict>> = { granted: 'denied', denied: 'neutral' }

/** Throws if the access rules refuse the request. */
export async function checkAccess(pass: Pass): Promise<void> {
  const fault = nearest(pass, 'fault')
  if (fault) throw undecidable(fault.cause, fault.status)
  checkConnection(pass)
  await checkRules(pass)
  for (const [at, { optionalAccess = [] }] of pass.scopes.entries())
    for (const scope of optionalAccess)
      if (Object.keys(scope).length > 0)
        await checkRules({ ...pass, scopes: pass.scopes.toSpliced(at + 1, 0, scope) })
  await checkBody(pass)
}

function checkConnection(pass: Pass): void {
  const { scheme, sent } = pass.context.request
  const needsTls = nearest(pass, 'needsTls')
  if (needsTls && scheme !== 'https') throw refusal(403, needsTls, 'asks for HTTPS')
  const certificate = nearest(pass, 'needsCertificate')
  if (certificate?.value && sent.peer.tls?.clientSubject === undefined)
    throw refusal(403, certificate.source, 'asks for a client certificate')
}

async function checkBody(pass: Pass): Promise<void> {
  const { body } = pass.context.request
  const limit = nearest(pass, 'maxBody')
  if (!body || !limit?.value) return
  if (body.length === undefined) await body.spool(pass.context.request.clientKey)
  if ((body.length ?? 0) > limit.value) throw refusal(413, limit.source, 'allows no body of this size')
}

async function checkRules(pass: Pass): Promise<void> {
  const { method } = pass.context.request
  const rules = nearest(pass, 'hostRules')?.filter(({ covers }) => covers(method)) ?? []
  const byHost = decideByHost(rules, pass)
  const isEitherEnough = strictness(rules, 'satisfy')?.isStrict === false
  if (!byHost && isEitherEnough) return
  if (byHost && !isEitherEnough) throw denial(byHost, 403)

  const requirements = nearest(pass, 'requirements') ?? []
  const anonymous = decideGroup(requirements, false, pass, undefined)
  if (!anonymous || anonymous.verdict === 'granted') return
  if (anonymous.verdict !== 'needs-user') throw denial(anonymous, 403)

  const user = await authenticate(pass, anonymous.source)
  const named = user === undefined ? anonymous : (decideGroup(requirements, false, pass, user) ?? anonymous)
  if (user === undefined || named.verdict !== 'granted') {
    pass.effects.realm = nearest(pass, 'realm')
    throw denial(named, 401)
  }
  pass.context.request.user = fromBytes(user)
}

function denial({ verdict, source, reason }: Decision, status: number): Error {
  if (verdict === 'unknown')
    return undecidable(
      `Rouse cannot evaluate ${cite(source)}, so it denies.${reason ? ` ${plainText(reason.message)}` : ''}`,
    )
  return refusal(status, source, status === 401 ? 'asks for a password' : undefined)
}

function strictness(
  rules: HostRule[],
  kind: 'order' | 'satisfy',
): (HostRule & { isStrict: boolean }) | undefined {
  return rules.filter((rule) => 'isStrict' in rule).findLast((rule) => rule.kind === kind)
}

/** Undefined if Order, Allow and Deny let the client in. */
function decideByHost(rules: HostRule[], pass: Pass): Decision | undefined {
  const tried = rules
    .filter((rule) => 'test' in rule)
    .map(({ kind, source, test }) => {
      const fits = attempt(() => test(pass))
      return fits instanceof UnsupportedDirective ? { kind, source, reason: fits } : { kind, source, fits }
    })
  for (const { source, fits } of tried) if (fits) pass.note(source, 'fits the client')
  const isAllowed = tried.some(({ kind, fits }) => kind === 'allow' && fits)
  const denies = tried.filter(({ kind }) => kind === 'deny')
  const deny = denies.find(({ fits }) => fits) ?? denies.find(({ fits }) => fits === undefined)
  const denied: Decision | undefined = deny && {
    verdict: deny.fits ? 'denied' : 'unknown',
    source: deny.source,
    reason: deny.reason,
  }
  const order = strictness(rules, 'order')
  if (!order?.isStrict) return isAllowed ? undefined : denied
  return denied ?? (isAllowed ? undefined : { verdict: 'denied', source: order.source })
}

/** Returns undefined if no member applies to the request's method. */
function decideGroup(
  members: Requirement[],
  needsAll: boolean,
  pass: Pass,
  user: string | undefined,
): Decision | undefined {
  const decisions = members.map((member) => decide(member, pass, user))
  if (!decisions.some(Boolean)) return undefined
  // In <RequireAll>, a member that is limited to other methods counts as granted.
  const all = members.map(
    ({ source }, i): Decision => decisions[i] ?? { verdict: needsAll ? 'granted' : 'neutral', source },
  )
  return PRECEDENCE[needsAll ? 'all' : 'any'].flatMap((verdict) =>
    all.filter((each) => each.verdict === verdict),
  )[0]
}

function decide(requirement: Requirement, pass: Pass, user: string | undefined): Decision | undefined {
  const { source, isNegated } = requirement
  const isGroup = 'members' in requirement
  if (!isGroup && !requirement.covers(pass.context.request.method)) return undefined
  const plain = isGroup
    ? decideGroup(requirement.members, requirement.needsAll, pass, user)
    : decisionOf(
        attempt(() => requirement.test(pass, user)),
        source,
      )
  if (!plain) return undefined
  const verdict = (isNegated && NEGATED[plain.verdict]) || plain.verdict
  if (!isGroup) pass.note(source, `gives: ${verdict.replace('-', ' a ')}`)
  return { ...plain, verdict }
}

function decisionOf(outcome: Verdict | UnsupportedDirective, source: Source): Decision {
  return outcome instanceof UnsupportedDirective
    ? { verdict: 'unknown', source, reason: outcome }
    : { verdict: outcome, source }
}
