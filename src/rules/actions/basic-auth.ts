import type { Settings } from '../../config/schema/rule-settings.js'
import type { Step } from '../../context.js'
import { Failure } from '../../failure.js'
import { getHeader } from '../../http/headers.js'
import { checkPassword } from '../../http/passwords.js'

export function basicAuth(users: Settings<'basicAuth'>, _: unknown, name: string): Step {
  const hashes = new Map(Object.entries(users))
  const [decoy = ''] = hashes.values()

  return async ({ request }) => {
    const credentials = /^Basic +(\S+)$/i.exec(getHeader(request.sent.headers, 'authorization') ?? '')?.[1]
    const [, user, password] =
      /^([^:]*):(.*)$/s.exec(Buffer.from(credentials ?? '', 'base64').toString()) ?? []
    // An unknown user takes as long to check as a known one, so that timing does not reveal which users exist.
    const isRight =
      user !== undefined &&
      (await checkPassword(user, password ?? '', hashes.get(user) ?? decoy, request.clientKey))
    if (!isRight || !hashes.has(user)) throw Failure.byRule(401, name)
    request.user = user
    return undefined
  }
}
