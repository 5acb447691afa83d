// Gives expressions access to the request's variables and headers.
import { getHeader, type HeaderList } from '../http/headers.js'
import type { ExpressionScope } from './expr/expression.js'
import type { Pass } from './model.js'
import { headerOf, variableOf } from './request-values.js'
import { valueNamed } from './rewrite/expand.js'
import { statsOf } from './rewrite/file-tests.js'

/** `replyHeaders` are known only to the Header directive. */
export function expressionScope(pass: Pass, replyHeaders: HeaderList = []): ExpressionScope {
  const { filename, pathInfo, status = 200 } = pass
  return {
    serverVariable(name) {
      if (name === 'CONTENT_TYPE') return getHeader(replyHeaders, 'content-type') ?? ''
      return name === 'REQUEST_STATUS' ? String(status) : valueNamed(name, { pass, filename, pathInfo })
    },
    requestHeader(name, varies) {
      if (varies) pass.effects.varies.add(name)
      return name.toLowerCase() === 'host' ? pass.context.request.publicHost : headerOf(pass, name)
    },
    responseHeader: (name) => getHeader(replyHeaders, name.toLowerCase()),
    environmentVariable: (name) => variableOf(pass, name),
    stats: (path, how) => statsOf(path, pass, how),
    captures: [],
  }
}
