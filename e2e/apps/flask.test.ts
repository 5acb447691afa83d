import { beforeAll, describe, expect, test } from 'vitest'
import { type Rouse, serve, shellScript } from '../harness/index.js'

/** Debian installs Flask for its own Python, which may not be the first on PATH. */
const PYTHON = '/usr/bin/python3'

// It has no shebang, and knows nothing of Rouse.
const APP = `
import os
from flask import Flask, redirect, render_template, request, url_for

app = Flask(__name__)

@app.get("/")
def home():
    return render_template("home.html")

@app.get("/notes/")
def notes():
    return {"tag": request.args.get("tag")}

@app.post("/notes/")
def add():
    return redirect(url_for("notes", tag=request.form["tag"]))

if __name__ == "__main__":
    app.run(port=int(os.environ.get("PORT", 5000)))
`

let rouse: Rouse
beforeAll(async () => {
  const files = {
    '.wiki/app.py': APP,
    '.wiki/templates/home.html': '{{ 6 * 7 }}',
    '.wiki/static/a.css': 'a {}',
    'wiki.sh': shellScript(
      `# rouse: stripPrefix watch=.wiki/**/*.{py,html}\ncd .wiki && exec ${PYTHON} app.py`,
    ),
    'single.py': APP,
    'templates/home.html': '{{ 6 * 7 }}',
    'static/a.css': 'a {}',
  }
  rouse = await serve(files, {
    config: { scripts: { 'single.py': { command: [PYTHON], stripPrefix: true } } },
  })
})

describe.each([
  ['behind a two-line script', 'localhost', '/wiki'],
  ['at its own host name', 'wiki.localhost', ''],
  ['named in the config', 'localhost', '/single'],
])('a Flask app %s', (_, host, prefix) => {
  test('routes, renders and serves its files', async () => {
    expect((await rouse.get(`${prefix}/`, { host })).text).toBe('42')
    expect((await rouse.get(`${prefix}/notes/?tag=a`, { host })).json()).toEqual({ tag: 'a' })
    expect((await rouse.get(`${prefix}/static/a.css`, { host })).text).toBe('a {}')
  })

  test('redirects within itself', async () => {
    const posted = await rouse.submit(`${prefix}/notes/`, { tag: 'new' }, { host })
    expect(posted.headers.location).toBe(`${prefix}/notes/?tag=new`)
    expect((await rouse.get(`${prefix}/notes`, { host })).headers.location).toBe(
      `http://${host}${prefix}/notes/`,
    )
  })
})

test('a saved template shows at once, though Flask caches it', async () => {
  await rouse.get('/wiki')
  rouse.site.write('.wiki/templates/home.html', 'edited')
  expect((await rouse.get('/wiki')).text).toBe('edited')
})
