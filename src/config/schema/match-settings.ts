import * as v from 'valibot'
import { pathGlob, sitePath, withoutPlaceholders } from './path-settings.js'
import * as is from './values.js'
import { setting } from './values.js'

const host = v.pipe(
  is.text,
  withoutPlaceholders,
  v.regex(
    /^(?:\*|(?:\*\.)?[\w.-]+|\[[\da-f:.]+\])(?::\d+)?$/i,
    'must be a host name such as example.com or *.example.com',
  ),
  v.transform((name) => name.toLowerCase().replace(/\.?(?::\d+)?$/, '')),
)

export const presence = v.union([v.boolean(), is.list(v.pipe(is.scalar, withoutPlaceholders))])

const criteria = {
  path: setting('Globs for the decoded path.', is.list(pathGlob)),
  regex: setting('A regular expression for the decoded path. Its groups become {re.1} and so on.', is.regex),
  host: setting('Host names, with * for any subdomain.', is.list(host)),
  method: setting(
    'Request methods. GET covers HEAD.',
    is.list(v.pipe(is.token, is.notNegated('Put the methods to leave out under `not`'), v.toUpperCase())),
  ),
  header: setting(
    'Header values, with * for any text; or true or false for presence.',
    is.mapping(presence, is.token),
  ),
  query: setting('Query values, with * for any text; or true or false for presence.', is.mapping(presence)),
  client: setting('Client addresses and ranges.', is.list(is.addressRange)),
  file: setting(
    'true if the path must be a file; or paths of which one must exist.',
    v.union([v.boolean(), is.list(sitePath)]),
  ),
}

type Criteria = v.InferOutput<v.ObjectSchema<typeof criteria, undefined>>
type CriteriaInput = v.InferInput<v.ObjectSchema<typeof criteria, undefined>>

export type Match = Criteria & { not?: Match[] }
export type MatchInput = string | string[] | (CriteriaInput & { not?: MatchInput | MatchInput[] })

export const match: v.GenericSchema<MatchInput, Match> = v.union([
  v.pipe(
    is.list(pathGlob),
    v.transform((path) => ({ path })),
  ),
  is.section({ ...criteria, not: setting('Matches that must all fail.', is.list(v.lazy(() => match))) }),
])
