import { fromBytes } from '../../text/bytes.js'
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
import { authenticate } from './users.js'

interface Decision {
  verdict: Verdict
  source: Source
}

/** In a group, the first of these that any member has is the group's verdict. */
const PRECEDENCE: Record<'all' | 'any', Verdict[]> = {
  all: ['denied', 'unknown', 'needs-user', 'granted', 'neutral'],
  any: ['granted', 'needs-user', 'unknown', 'denied', 'neutral'],
}
const NEGATED: Partial<Record<Verdict, Verdict>> = { granted: 'denied', denied: 'neutral' }

/** Throws unless the request may go on. */
export async function checkAccess(pass: Pass): Promise<void> {
  const fault = nearest(pass, 'fault')
  if (fault) throw undecidable(fault.cause, fault.status)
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

function denial({ verdict, source }: Decision, status: number): Error {
  if (verdict === 'unknown') return undecidable(`Rouse cannot evaluate ${cite(source)}, so it denies.`)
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
  const tried = rules.filter((rule) => 'test' in rule).map((rule) => ({ ...rule, fits: rule.test(pass) }))
  for (const { source, fits } of tried) if (fits) pass.note(source, 'fits the client')
  const isAllowed = tried.some(({ kind, fits }) => kind === 'allow' && fits)
  const denies = tried.filter(({ kind }) => kind === 'deny')
  const deny = denies.find(({ fits }) => fits) ?? denies.find(({ fits }) => fits === undefined)
  const denied: Decision | undefined = deny && {
    verdict: deny.fits ? 'denied' : 'unknown',
    source: deny.source,
  }
  const order = strictness(rules, 'order')
  if (!order?.isStrict) return isAllowed ? undefined : denied
  return denied ?? (isAllowed ? undefined : { verdict: 'denied', source: order.source })
}

/** Undefined if no member is about the request's method. */
function decideGroup(
  members: Requirement[],
  needsAll: boolean,
  pass: Pass,
  user: string | undefined,
): Decision | undefined {
  const decisions = members.map((member) => decide(member, pass, user))
  if (!decisions.some(Boolean)) return undefined
  // Among those that must all agree, one that is about other methods does.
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
    : { verdict: requirement.test(pass, user), source }
  if (!plain) return undefined
  const verdict = (isNegated && NEGATED[plain.verdict]) || plain.verdict
  if (!isGroup) pass.note(source, `gives: ${verdict.replace('-', ' a ')}`)
  return { verdict, source: plain.source }
}
