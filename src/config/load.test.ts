// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are config files
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, describe, expect, test, vi } from 'vitest'
import { loadConfig } from './load.js'

const root = mkdtempSync(join(tmpdir(), 'config-'))
afterAll(() => rmSync(root, { recursive: true }))

function load(content: string | Buffer) {
  writeFileSync(join(root, 'rouse.yaml'), content, { mode: 0o644 })
  return loadConfig({ root })
}

const envOf = async (yaml: string) => (await load(yaml)).env

describe('a file reads the same', () => {
  const text = '# Café\nport: 3000\nenv:\n  WORD: é\nhide:\n  - a\n'
  const utf16 = (source: string) => Buffer.from(source, 'utf16le')
  test.each([
    ['with a byte-order mark', `\ufeff${text}`],
    ['with CRLF', text.replaceAll('\n', '\r\n')],
    ['with CR', text.replaceAll('\n', '\r')],
    ['as UTF-16', utf16(`\ufeff${text}`)],
    ['as UTF-16 with no mark', utf16(text)],
    ['as big-endian UTF-16', utf16(`\ufeff${text}`).swap16()],
    ['with no-break spaces', text.replace(/(?<!#) /g, '\u00a0')],
    ['with a legacy comment', Buffer.concat([Buffer.from('# é\n', 'latin1'), Buffer.from(text)])],
    ['as JSON with tabs', JSON.stringify({ port: 3000, env: { WORD: 'é' }, hide: ['a'] }, null, '\t')],
    ['with an empty section', `${text}services:\n  # worker: { command: [a] }\n`],
  ])('%s', async (_, content) => {
    expect(await load(content)).toEqual(await load(text))
    expect(await load(content)).toMatchObject({ port: 3000, env: { WORD: 'é' }, hide: ['a'] })
  })
})

test.each(['1.10', '007', '0x1F', '1e3', 'True', 'no', 'null', '~', '12345678901234567890', ''])(
  'the variable %j stays as it is written',
  async (value) => expect(await envOf(`env:\n  A: ${value}\n`)).toEqual({ A: value }),
)

test.each([
  ['${SET}', 'a: b # "c" $& ${EMPTY}'],
  ['<${EMPTY}>', '<>'],
  ['${EMPTY:-x}', 'x'],
  ['${UNSET:-a, b: #c}', 'a, b: #c'],
  ['"${UNSET:-${ALSO_UNSET:-x}}y"', 'xy'],
  ['$${UNSET}', '${UNSET}'],
  ['$SET', '$SET'],
])('%s gives %s', async (written, value) => {
  vi.stubEnv('SET', 'a: b # "c" $& ${EMPTY}').stubEnv('EMPTY', '')
  expect(await envOf(`# \${UNSET}\nenv: { A: ${written} }`)).toEqual({ A: value })
})

test('a variable may give a number, a boolean or a duration', async () => {
  const config = await load('port: ${UNSET:-81}\nlive: ${UNSET:-true}\ngrace: ${UNSET:-1}s')
  expect(config).toMatchObject({ port: 81, live: true, grace: 1000 })
})

test('placeholders need no quotes, and settings can be shared by an anchor', async () => {
  const { services } = await load(
    'services:\n  a: &a { command: [x, {port}, -b={host}:{port}] }\n  b: { <<: *a }',
  )
  expect(services.b.command).toEqual(['x', '{port}', '-b={host}:{port}'])
})

test.each([
  ['live: true\nidle_timeout: 5m', '2: idle_timeout is not a setting. Did you mean idleTimeout?'],
  ['https: true', '1: https is not a setting. Did you mean tls?'],
  ['php:\nmaxWorkers: 3', '2: maxWorkers is not a setting. It belongs under php.'],
  ['proxy: app', '1: proxy is not a setting. It belongs under rules.'],
  ['grace: 10', '1: grace must be a duration such as 500ms, 30s, 5m or 1h30m, not 10.'],
  ['live: yes', '1: live must be true or false'],
  ['mail: 2525', '1: mail must be true, false, or a mapping such as { port: 2525 }'],
  ['mail: { prot: 2525 }', '1: mail.prot is not a setting'],
  ['env:\n  - A=1', '1: env must be a mapping'],
  ['hooks: []', '1: hooks must be a mapping'],
  ['allowHosts: a.test, b.test', '1: allowHosts must be one host name'],
  ['services:\n  w:\n    dir: a', '2: services.w.command is required.'],
  ['services:\n  w:\n    cmd: [a]', '3: services.w.cmd is not a setting. Did you mean command?'],
  ['services:\n  w: { command: npm start }', '2: services.w.command must be a list of arguments'],
  ['services:\n  w: { command: [npm start] }', '2: services.w.command must have commas'],
  ['services:\n  w: { command: [a], idleTimeout: 1s }', '2: services.w.idleTimeout applies only with `lazy'],
  [
    'services:\n  w: { command: [a, {port}], register: true }',
    '2: services.w.register cannot go with {port}',
  ],
  ['services:\n  w: { command: [a], listen: x }', '2: services.w.listen must be a port from 1 to 65535, or'],
  [
    'services:\n  w: { command: [a, "80"], listen: 80 }',
    '2: services.w.command must have {port} in place of 80',
  ],
  [
    'services:\n  w: { command: [a], listen: 80, replicas: 2 }',
    '2: services.w.replicas cannot go with `listen`',
  ],
  ['services:\n  w: { command: [a], ready: [b] }', '2: services.w.ready applies only with `listen`'],
  ['services:\n  w: { use: mysql }', '2: services.w.use must be one of mariadb, postgres, redis'],
  ['services:\n  w: { use: redis, command: [a] }', '2: services.w.command cannot go with `use`'],
  ['services:\n  w: { use: redis }\nproduction: true', '2: services.w.use is only for development'],
  ['services:\n  prototype: { command: [a] }', '2: prototype cannot be used as a name'],
  ['rules:\n  - match:\n    respond: 403', '2: match has no value'],
  ['rules:\n  - encode: true\n    basicAuth:', '3: basicAuth has no value'],
  [
    'rules:\n  - rules:\n      - match: /a\n        respnd: 404',
    '4: rules[0].rules[0].respnd is not a setting',
  ],
  ['rules: &all [{ rules: *all }]', '1: *all is part of what it stands for'],
  ['live: true\nport: ${UNSET}', "2: UNSET is not set in Rouse's environment"],
  ['host: ${UNSET-a}', '1: ${UNSET-a} is neither ${NAME} nor ${NAME:-default}'],
  ['hide: [*.md]', '1: YAML reads *.md as an alias. Put quotes'],
  ['hide:\n  - !a.log', '2: YAML reads !a.log as a tag. Put quotes'],
  ['host: “a”', '1: these are typographic quotes'],
  [Buffer.from('live: true\nhost: é', 'latin1'), '2: this is not UTF-8'],
  ['---\nport: 1\n---\nport: 2', '3: A config is one YAML document'],
  ['- port: 1', '1: expected settings'],
])('%j is refused at line %s', async (yaml, message) => {
  await expect(load(yaml)).rejects.toThrow(`rouse.yaml:${message}`)
})

test.each([
  ['host: a\nport:80', 2, 'Put a space after the colon'],
  ['env: { A:1 }', 1, 'Put a space after the colon'],
  ['port = 80', 1, 'a colon in place of ='],
  ['env:\n\tA: 1', 2, 'Indent with spaces'],
  ['env:\n  A: 1\n B: 2', 3, 'Line up the keys'],
  ['port: 1\nport: 2', 2, 'remove one'],
  ['hide: [a, b\nport: 1', 2, 'Close every'],
  ['host: "a\nport: 1\nlive: true', 1, 'Missing closing'],
  ['host: "\\d"', 1, 'Use single quotes'],
  ['scripts:\n  *.py: { grace: 1s }', 2, 'Put quotes around a glob'],
  ['```yaml\nport: 1\n```', 1, 'Markdown fence'],
])('the YAML fault in %j is placed, with its fix', async (yaml, line, fix) => {
  await expect(load(yaml)).rejects.toThrow(new RegExp(`rouse.yaml:${line}: .*${fix}`))
})

test('a root that is not there is placed too', async () => {
  await load('\nroot: ~/www')
  await expect(loadConfig({ config: join(root, 'rouse.yaml') })).rejects.toThrow(
    /:2: root: .*\{HOME\} in place/,
  )
})
