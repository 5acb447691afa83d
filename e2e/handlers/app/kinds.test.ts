// What is recognised, and with which command. e2e/apps/kinds.test.ts runs the real tools.
import { beforeAll, expect, test } from 'vitest'
import { executable, makeSite, runRouse } from '../../harness/index.js'
import { inFolder, packageJson } from './projects.js'

const FLASK = 'from flask import Flask\napp = Flask(__name__)\n'
const FACTORY = 'from flask import Flask\n\ndef create_app(test_config=None):\n    return Flask(__name__)\n'
const FASTAPI = 'from fastapi import FastAPI\napp = FastAPI()\n'
const GO_MOD = 'module example.com/x\n'
const GO_SERVER = 'package main\nfunc main() { http.ListenAndServe(":0", nil) }\n'
const CARGO = '[package]\nname = "x"\n[dependencies]\naxum = "0.8"\n'
const AXUM = 'fn main() { axum::serve(listener, app) }'
const ADDRESS = '--host {host} --port {port}'
const flask = (app: string) => `-m flask --app ${app} run --no-reload ${ADDRESS}`

// biome-ignore format: a row a project
const SERVERS = {
  flask: [{ 'app.py': FLASK }, `python3 ${flask('app.py:app')}`],
  wsgi: [{ 'wsgi.py': 'from shop import create_app\napplication = create_app("dev")\n', 'shop/__init__.py': FACTORY }, `python3 ${flask('wsgi.py:application')}`],
  factory: [{ 'pyproject.toml': '', 'flaskr/__init__.py': FACTORY }, `python3 ${flask('flaskr/__init__.py:create_app')}`],
  assets: [{ 'app.py': FLASK, 'package.json': packageJson({ dev: 'tailwindcss --watch' }) }, `python3 ${flask('app.py:app')}`],
  fastapi: [{ 'main.py': FASTAPI }, `python3 -m uvicorn main:app ${ADDRESS}`],
  bigger: [{ 'app/__init__.py': '', 'app/main.py': FASTAPI }, `python3 -m uvicorn app.main:app ${ADDRESS}`],
  src: [{ 'pyproject.toml': '', 'src/shop/main.py': FASTAPI }, `python3 -m uvicorn shop.main:app --app-dir src ${ADDRESS}`],
  asgi: [{ 'asgi.py': 'async def app(scope, receive, send):\n    pass\n' }, `python3 -m uvicorn asgi:app ${ADDRESS}`],
  uv: [{ 'main.py': FASTAPI, 'uv.lock': '' }, `uv run --no-sync --offline python -m uvicorn main:app ${ADDRESS}`],
  poetry: [{ 'manage.py': '', 'pyproject.toml': '[tool.poetry]\n' }, 'poetry run python manage.py runserver {host}:{port}'],
  pipenv: [{ 'app.py': FLASK, Pipfile: '' }, `pipenv run python ${flask('app.py:app')}`],
  bottle: [{ 'app.py': 'from bottle import route, run\n' }, 'python3 -m bottle --bind {host}:{port} app'],
  streamlit: [{ 'streamlit_app.py': 'import streamlit as st\nst.title("x")\n' }, 'python3 -m streamlit run streamlit_app.py --server.address {host} --server.port {port} --server.headless true --server.runOnSave true'],
  go: [{ 'go.mod': GO_MOD, 'main.go': GO_SERVER, 'mkdocs.yml': '' }, 'go build ., and its binary'],
  layered: [{ 'go.mod': GO_MOD, 'cmd/a/main.go': 'package main\n', 'cmd/b/main.go': 'package main\nimport "example.com/x/internal/web"\n', 'internal/web/web.go': 'package web\nvar r = gin.Default()\n' }, 'go build ./cmd/b, and its binary'],
  axum: [{ 'Cargo.toml': CARGO, 'src/main.rs': AXUM }, 'cargo run --offline'],
  binaries: [{ 'Cargo.toml': CARGO, 'src/main.rs': 'fn main() {}', 'src/bin/web.rs': AXUM }, 'cargo run --offline --bin web'],
  sinatra: [{ 'app.rb': "require 'sinatra'\n", Gemfile: '' }, 'bundle exec ruby app.rb -o {host} -p {port}'],
  hugo: [{ 'hugo.toml': '' }, 'hugo server --bind {host} --port {port} --baseURL / --appendPort=false'],
  previewed: [{ 'hugo.toml': '', 'public/index.html': '<script src="/livereload.js?mindelay=10"></script>' }, 'hugo server --bind {host} --port {port} --baseURL / --appendPort=false'],
  jekyll: [{ '_config.yml': '', '_posts/a.md': '', 'index.html': '---\n---\n' }, 'jekyll serve --host {host} --port {port} --baseurl='],
  foreman: [{ Procfile: 'web: ./released', 'Procfile.dev': 'css: ./watch\nweb: ./develop' }, './develop'],
} as const

// biome-ignore format: a row a project
const OTHERS = {
  'py-library': [{ 'pyproject.toml': '', 'tool/__init__.py': '"""Use it so:\n\napp = Flask(__name__)\n"""\n', 'examples/__init__.py': FLASK }, 'no web application was found'],
  'py-tool': [{ 'pyproject.toml': '[project.scripts]\n', 'tool/__init__.py': FACTORY, 'tool/cli.py': '' }, 'it looks like a command-line tool'],
  'go-library': [{ 'go.mod': GO_MOD, 'x.go': GO_SERVER.replace('main', 'x'), 'examples/main.go': GO_SERVER }, 'it has no main package'],
  'go-client': [{ 'go.mod': GO_MOD, 'main.go': 'package main\nimport "net/http"\n', 'main_test.go': GO_SERVER }, 'nothing in its source'],
  'go-profiled': [{ 'go.mod': GO_MOD, 'main.go': `${GO_SERVER}import _ "net/http/pprof"\n` }, 'nothing in its source'],
  'go-tool': [{ 'go.mod': GO_MOD, 'main.go': `${GO_SERVER}import "github.com/spf13/cobra"\n` }, 'it looks like a command-line tool'],
  'rust-library': [{ 'Cargo.toml': CARGO, 'src/lib.rs': AXUM }, 'it builds no program'],
  'rust-echo': [{ 'Cargo.toml': '[package]\n', 'src/main.rs': 'TcpListener::bind("x")' }, 'nothing in its source'],
  indexed: [{ 'app.py': FLASK, 'index.html': '' }, 'it has an index of its own'],
  built: [{ 'hugo.toml': '', 'public/index.html': '<h1>Built</h1>' }, 'it has an index of its own'],
} as const

const NO_PROJECTS = {
  'scripts/app.py': executable(`#!/usr/bin/env python3\n${FLASK}`),
  'scripts/requirements.txt': '',
  'notes/main.py': 'print(1)\n',
  'pages/_config.yml': 'theme: minima\n',
}

const site = () =>
  makeSite({
    ...Object.assign(
      {},
      ...Object.entries({ ...SERVERS, ...OTHERS }).map(([name, [files]]) => inFolder(name, files)),
    ),
    ...NO_PROJECTS,
    ...Object.fromEntries(
      ['uv', 'poetry', 'pipenv'].map((name) => [`.bin/${name}`, executable('#!/bin/sh\n')]),
    ),
  })

async function commandsWith(config: string) {
  const made = site()
  made.write('rouse.yaml', config)
  const env = { PATH: `${made.path('.bin')}:${process.env.PATH}` }
  const { stdout } = await runRouse(['routes', '--json'], { cwd: made.root, env })
  const apps = JSON.parse(stdout).filter(({ kind }) => kind === 'app')
  return Object.fromEntries(apps.map(({ target, command }) => [target.slice(0, -1), command]))
}

const COMMANDS = Object.fromEntries(Object.entries(SERVERS).map(([name, [, command]]) => [name, command]))
let report: string

beforeAll(async () => {
  const { stdout, stderr } = await runRouse(['check'], { cwd: site().root })
  report = stdout + stderr
})

test('each server gets its command, and nothing else is an app', async () => {
  expect(await commandsWith('')).toEqual(COMMANDS)
})

test('a wildcard names no library, tool or finished site', async () => {
  expect(await commandsWith('apps: { "*": true }')).toEqual({ ...COMMANDS, assets: 'npm run dev' })
})

test('in production only named projects run, and Procfile.dev is not read', async () => {
  expect(await commandsWith('production: true\napps: { axum: true, foreman: true, go-tool: true }')).toEqual({
    axum: 'cargo run --offline --release',
    foreman: './released',
    'go-tool': 'go build ., and its binary',
  })
})

test.each(Object.entries(OTHERS))('check says why %s is not run, and gives the line', (name, [, reason]) => {
  const line = report.split('\n').find((each) => each.includes(`${name}/ has a`))
  expect(line).toContain(`since ${reason}`)
  expect(line).toContain(`apps: { ${name}: ${name.endsWith('library') ? '{ command:' : 'true'}`)
})

test('check says nothing of a folder that is no project', () => {
  expect(report).not.toMatch(/(?:scripts|notes|pages)\/ has a/)
})
