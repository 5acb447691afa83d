import type { Pass } from '../model.js'

/** Runs SetEnv and RequestHeader, which come after access and rewriting. */
export function prepareRequest(pass: Pass): void {
  const { request } = pass.context
  const done = pass.effects.requestEdits
  for (const { lateVariables = [] } of pass.scopes) for (const set of lateVariables) set(pass)
  for (const edit of pass.scopes.flatMap(({ requestEdits }) => requestEdits ?? [])) {
    if (done.has(edit)) continue
    done.add(edit)
    pass.note(edit.source, 'applies')
    request.headers = edit.apply(request.headers, pass)
  }
}
