import type { Settings } from '../../config/rule-settings.js'
import { Failure } from '../../failure.js'
import { compileTemplate, forMediaType } from '../template.js'
import type { Action } from '../visit.js'
import { headerListTemplate } from './headers.js'

export function respond({ status, body, headers }: Settings<'respond'>, _: unknown, name: string): Action {
  const declaredType = Object.entries(headers).find(
    ([header]) => header.toLowerCase() === 'content-type',
  )?.[1][0]
  const fillHeaders = headerListTemplate(headers)
  const fillBody = compileTemplate(body ?? '', forMediaType(declaredType ?? ''))
  const defaults = body === undefined || declaredType ? [] : ['Content-Type', 'text/plain; charset=utf-8']
  const isBareError = status >= 400 && body === undefined && Object.keys(headers).length === 0
  return (visit) => {
    if (isBareError) throw Failure.byRule(status, name)
    return { status, headers: [...defaults, ...fillHeaders(visit)], body: Buffer.from(fillBody(visit)) }
  }
}
