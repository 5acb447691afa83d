import * as v from 'valibot'
import { withoutPlaceholders } from '../path-settings.js'
import * as is from '../values.js'
import { setting } from '../values.js'
import { replyCriteria } from './reply-match.js'

const FRAMING_HEADER =
  /^(?:content-length|transfer-encoding|connection|upgrade|keep-alive|te|trailer|expect)$/i

const headerName = v.pipe(
  is.token,
  v.check((name) => !FRAMING_HEADER.test(name), 'belongs to the connection, so a rule cannot set it'),
)
export const headerValues = is.mapping(
  is.list(v.pipe(is.template, v.regex(/^[^\r\n]*$/, 'must be one line'))),
  headerName,
)

const substitution = {
  find: setting('The text to find.', v.pipe(is.scalar, v.nonEmpty('must not be empty'))),
  regex: setting('A regular expression to find. $1 in `with` is its first group.', is.regex),
  with: v.pipe(is.template, v.description('What to put in its place.')),
}
const findsOneThing = ({ find, regex }: { find?: string; regex?: RegExp }): boolean => !find !== !regex
const NEEDS_ONE = 'needs either find or regex'

const headerEdits = {
  set: setting('Headers to set.', headerValues),
  add: setting('Headers to add beside any of the same name.', headerValues),
  default: setting('Headers to set if they are absent.', headerValues),
  delete: setting(
    'Headers to remove. A final * stands for any ending.',
    is.list(v.pipe(is.token, is.notNegated('Name only the headers to remove'))),
  ),
  replace: setting(
    'Substitutions in header values.',
    is.mapping(
      v.pipe(
        is.section(substitution),
        v.check((value) => findsOneThing(value), NEEDS_ONE),
      ),
      headerName,
    ),
  ),
}

export const requestHeaders = is.section(headerEdits)

export const headers = is.section({ ...headerEdits, ...replyCriteria })

export const replace = is.list(
  v.pipe(
    is.section({
      ...substitution,
      stream: setting('Pass text on as it comes.', is.boolean, false),
      ...replyCriteria,
    }),
    v.check((value) => findsOneThing(value), NEEDS_ONE),
  ),
)

const codings = is.list(is.choice(['zstd', 'br', 'brotli', 'gzip']))

export const encode = v.union(
  [
    is.boolean,
    codings,
    is.section({
      codings: setting('The codings to offer, the preferred first. Default: all.', codings),
      minLength: setting('The smallest body to compress. Default: 256 bytes.', is.size),
      ...replyCriteria,
    }),
  ],
  'must be true, false, or a list of zstd, br and gzip',
)

const link = v.pipe(
  is.text,
  v.regex(
    /^<[!-;=?-~]+> *;[ -~]+$/,
    'must be a Link header in ASCII, such as "</app.css>; rel=preload; as=style"',
  ),
  withoutPlaceholders,
)

export const earlyHints = v.union(
  [is.boolean, is.list(link)],
  'must be true, false, or links such as "</app.css>; rel=preload; as=style"',
)
