// The directives that say what answers when a URL names no file.
import type { DirectiveReaders } from '../model.js'
import { readSymlinkOptions } from '../symlinks.js'
import { isOn, UnsupportedDirective, wordsBeforeComment, wordsOf } from '../syntax/words.js'

const OPTIONS =
  /^(?:all|none|indexes|execcgi|includes(?:noexec)?|multiviews|followsymlinks|symlinksifownermatch)$/

export const FOLDER_READERS: DirectiveReaders = {
  directoryindex(rest, { scope, source }) {
    const names = wordsBeforeComment(rest)
    const value = /^disabled$/i.test(names.join(' ')) ? [] : [...(scope.indexes?.value ?? []), ...names]
    scope.indexes = { value, source }
  },
  directoryslash(rest, { scope }) {
    scope.addsSlash = isOn(rest)
  },
  // Rouse's own pages carry no signature, and it makes its own ETags.
  serversignature() {},
  fileetag() {},
  acceptpathinfo(rest, { scope, source }) {
    scope.acceptsPathInfo = { value: /^default$/i.test(rest) || isOn(rest), source }
  },
  fallbackresource(rest, { scope, source }) {
    const [target] = wordsOf(rest)
    if (!target) throw new UnsupportedDirective('It takes a path, or disabled.')
    scope.fallback = { value: target.toLowerCase() !== 'disabled' && target, source }
  },
  errordocument(rest, { scope, source }) {
    const [status = '', ...words] = wordsOf(rest)
    if (!/^[2-5]\d\d$/.test(status) || words.length === 0)
      throw new UnsupportedDirective('It takes a status, and a path, a URL or a text.')
    scope.errorDocuments ??= new Map()
    scope.errorDocuments.set(Number(status), { value: words[0] as string, source })
  },
  options(rest, { scope, source, moduleTests, warn }) {
    const words = wordsBeforeComment(rest.toLowerCase())
    // A list with no signs replaces the inherited one.
    if (words.some((word) => !/^[+-]/.test(word))) scope.lists = { value: false, source }
    for (const word of words) {
      const name = word.replace(/^[+-]/, '')
      const value = word[0] !== '-' && name !== 'none'
      if (!OPTIONS.test(name)) warn(`Rouse does not know the option ${name}.`)
      if (['indexes', 'all', 'none'].includes(name)) scope.lists = { value, source }
      if (['execcgi', 'all', 'none'].includes(name)) scope.runsScripts = { value, source }
    }
    readSymlinkOptions(rest, scope, source, moduleTests.length > 0)
  },
}
