import { basename, join } from 'node:path'
import { languageOf } from './imports.js'
import { readText, type Sources } from './sources.js'
import { stringLiteralsIn } from './string-literals.js'

export const MARKUP =
  'html,htm,xhtml,j2,jinja,jinja2,mako,ejs,eta,pug,jade,hbs,handlebars,mustache,njk,liquid,vto,twig,erb,haml,slim,builder,tt,ep,tmpl,tpl,gohtml'
/** `views/` may as well hold a count of page views, so plain text is a template only in `templates/`. */
const GLOBS = { templates: `templates/**/*.{${MARKUP},txt,md,xml,svg}`, views: `views/**/*.{${MARKUP}}` }

const RENDERS = /templat|views|render|jinja|sinatra|bottle|\berb\b/i
/** The group is the expression for the path that is written. */
const WRITE =
  /(?:\b(?:(?:write|append)(?:Text)?File(?:Sync)?|createWriteStream)|\b(?:Bun|File|IO)\.write|\.save)\(((?:[^,()\n]|\([^()\n]*\)){1,300})|\bopen\((.{1,300}?),\s*(?:mode=)?['"][wax]|^(.{1,300})\.write_(?:text|bytes)\(/gm

/**
 * Adds the templates beside a script, unless its code never mentions any. Files that the code appears to write are
 * left out: otherwise a script that caches a page in `views/` would restart itself on every request.
 */
export function addTemplates(sources: Sources, folder: string, script: string): void {
  const code = sources.files.filter(languageOf).map(readText)
  // Each watched folder costs every batch of requests an `lstat`.
  if (languageOf(script) && !code.some((text) => RENDERS.test(text))) return
  const writes = code.flatMap((text) => stringLiteralsIn(WRITE, text))
  for (const [name, glob] of Object.entries(GLOBS)) {
    const inFolder = writes.filter((literals) => literals.some((each) => each.split('/').includes(name)))
    const written = inFolder.map((literals) => literals.map((each) => basename(each)).find(isFileName))
    if (written.includes(undefined)) continue
    sources.addGlob(folder, glob, (path) => written.includes(basename(path)))
    if (writes.length > 0 || !languageOf(script)) sources.mayBeWrittenAtStart(join(folder, name))
  }
}

function isFileName(literal: string): boolean {
  return /^[\w-][\w.-]*\.\w+$/.test(literal)
}
