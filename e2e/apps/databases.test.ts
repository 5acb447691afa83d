import fs from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, it } from 'vitest'
import { readPage } from '../config/documented.js'
import {
  freePort,
  isAlive,
  makeSite,
  nodeScript,
  type Rouse,
  run,
  runRouse,
  serve,
  startRouse,
  until,
} from '../harness/index.js'
import { makeDataHome, outputWithLogin, runWithLogin } from './support/databases.js'

const MARIADB = 'mariadb --no-defaults -N -h "$DB_HOST" -P "$DB_PORT"'
const SQL = {
  create: 'create table notes (n int)',
  add: 'insert into notes values (1)',
  count: 'select count(*) from notes',
}

const ENGINES = [
  {
    use: 'mariadb',
    client: `${MARIADB} -u "$DB_USER" -p"$DB_PASSWORD" "$DB_NAME" -e "$1"`,
    ...SQL,
    withoutPassword: `${MARIADB} -u root -e 'select 1'`,
    cleanEnd: 'Shutdown complete',
    versionFile: 'mysql_upgrade_info',
  },
  {
    use: 'postgres',
    client: 'psql -XAt "$DATABASE_URL" -c "$1"',
    ...SQL,
    withoutPassword: `env PGPASSWORD= psql -Xw -c 'select 1'`,
    cleanEnd: 'received fast shutdown request',
    versionFile: 'PG_VERSION',
  },
  {
    use: 'redis',
    client: 'redis-cli -e -u "$REDIS_URL" $1',
    create: 'set notes 0',
    add: 'incr notes',
    count: 'get notes',
    withoutPassword: 'redis-cli -e -h "$REDIS_HOST" -p "$REDIS_PORT" ping',
    cleanEnd: 'ready to exit',
    versionFile: 'REDIS_VERSION',
  },
]

/** Each file's size and time of change. */
function listing(folder: string) {
  return fs.readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => {
    const { size, mtimeMs } = fs.statSync(join(folder, name))
    return [name, size, mtimeMs]
  })
}

it.each(ENGINES)('$use keeps every commit', async ({ use, client, create, add, count, ...engine }) => {
  const home = makeDataHome()
  const site = makeSite()
  const configure = (settings: object) => site.configure({ services: { db: { use, ...settings } } })
  configure({ idleTimeout: '1ms' })
  let rouse = await startRouse(site, home)
  const folder = home.folderOf(site.root)
  const ask = (query: string) => outputWithLogin(folder, client, query)
  expect(rouse.children()).toEqual([])

  // Each of these meets a server that is asleep or stopping.
  await ask(create)
  await ask(add)
  await rouse.waitForNoChildren()
  expect(rouse.log.text).toContain(engine.cleanEnd)

  configure({ idleTimeout: '1h' })
  await rouse.log.waitFor('Applied')
  await ask(add)
  const refused = await runWithLogin(folder, engine.withoutPassword)
  expect(refused.output).toMatch(/Access denied|no password supplied|NOAUTH/)
  configure({ idleTimeout: '2h' })
  await rouse.log.waitFor('its settings changed')
  await ask(add)

  const [{ pid }] = rouse.children()
  await rouse.stop('SIGKILL')
  rouse = await startRouse(site, home)
  expect(await ask(count)).toBe('3')
  expect(isAlive(pid)).toBe(false)
  expect(rouse.log.text).not.toMatch(/crash recovery|not properly shut down/i)

  await ask(add)
  process.kill(rouse.children()[0].pid, 'SIGKILL')
  await rouse.log.waitFor('SIGKILL')
  await rouse.waitForNoChildren()
  await until(async () => (await runWithLogin(folder, client, count)).stdout.trim() === '4')
  await rouse.stop()

  const data = join(folder, 'data')
  fs.writeFileSync(join(data, engine.versionFile), '3.1.4\n')
  const before = listing(data)
  const complaint = /The data of db is from \w+ 3(\.1)?, but \w+ [\d.]+ is installed/
  rouse = await startRouse(site, home)
  expect((await runWithLogin(folder, client, count)).code).not.toBe(0)
  await rouse.log.waitFor(complaint)
  expect(await runRouse(['check'], { cwd: site.root, ...home })).toMatchObject({
    code: 1,
    output: expect.stringMatching(complaint),
  })
  expect(listing(data)).toEqual(before)
})

it('two sites have a MariaDB each, which PHP finds at localhost', async () => {
  const home = makeDataHome()
  const page = `<?php
    foreach (['mysqli', 'pdo_mysql'] as $driver)
      if (!str_contains(ini_get("$driver.default_socket"), '/rouse-')) exit('not the socket of this site');
    (new mysqli('localhost', 'root', '', 'app'))->query('create table ' . $_GET['table'] . ' (n int)');
    $pdo = new PDO('mysql:host=localhost;dbname=app', getenv('DB_USER'), getenv('DB_PASSWORD'));
    echo implode(' ', $pdo->query('show tables')->fetchAll(PDO::FETCH_COLUMN));`
  const config = { services: { db: { use: 'mariadb' } } }
  const tables = ['one', 'two'].map(async (table) => {
    const rouse = await serve({ 'index.php': page }, { config, ...home })
    return (await rouse.get(`/?table=${table}`)).text
  })
  expect(await Promise.all(tables)).toEqual(['one', 'two'])
})

it('the example in docs/databases.md counts visits', async () => {
  const blocks = readPage('docs/databases.md').matchAll(/```\w+ title="(.+)"\n([\s\S]*?)```/g)
  const rouse = await serve(
    Object.fromEntries([...blocks].map(([, name, text]) => [name, text])),
    makeDataHome(),
  )
  for (const visit of [1, 2]) expect((await rouse.get('/count')).text).toBe(`Visit ${visit}\n`)
})

it('a second Rouse on the same site does not open the same data', async () => {
  const home = makeDataHome()
  const first = await serve({}, { config: { services: { db: { use: 'redis' } } }, ...home })
  const ping = () => runWithLogin(home.folderOf(first.site.root), 'redis-cli -u "$REDIS_URL" ping')
  expect((await ping()).stdout).toBe('PONG\n')
  const second = await startRouse(first.site, home)
  expect((await ping()).stdout).not.toContain('PONG')
  await second.log.waitFor(`db is already running, under the Rouse with pid ${first.pid}`)
})

it('redis-server wakes with a command of its own', async () => {
  const listen = await freePort()
  const rouse = await serve(
    {},
    {
      config: {
        services: { cache: { command: ['redis-server', '--port', '{port}', '--bind', '{host}'], listen } },
      },
    },
  )
  expect(rouse.children()).toEqual([])
  expect((await run(['redis-cli', '-p', String(listen), 'ping'])).stdout).toBe('PONG\n')
})

it('a missing server gets its install command, and data is never put where it is served', async () => {
  const site = makeSite({ 'rouse.yaml': 'services: { db: { use: redis } }' })
  const check = async (env: object) => (await runRouse(['check'], { cwd: site.root, env: { ...env } })).output
  expect(await check({ ...makeDataHome().env, PATH: site.root })).toContain('sudo apt install redis-server')
  expect(await check({ XDG_DATA_HOME: site.path('data') })).toContain('where visitors could download it')
})

describe('variables', () => {
  const show = nodeScript('res.end(JSON.stringify(process.env))')
  const showInPhp = '<?php echo json_encode(getenv());'
  let rouse: Rouse
  beforeAll(async () => {
    const files = {
      'show.js': show,
      'query.php': `<?php echo (new PDO('pgsql:host=' . getenv('DB_HOST') . ';port=' . getenv('DB_PORT'), getenv('DB_USER'), getenv('DB_PASSWORD')))->query('select current_database()')->fetchColumn();`,
      'own/.env': `DB_HOST=db.example.com\nCACHE=\${ROUSE_CACHE_URL}`,
      'own/show.js': show,
      'laravel/composer.json': '{ "require": { "vlucas/phpdotenv": "*" } }',
      'laravel/.env': 'DB_CONNECTION=sqlite',
      'laravel/show.php': showInPhp,
    }
    const services = { db: { use: 'postgres' }, other: { use: 'mariadb' }, cache: { use: 'redis' } }
    rouse = await serve(files, { config: { services }, ...makeDataHome() })
  })

  it('go to every program, from the first database of each kind', async () => {
    expect((await rouse.get('/show')).json()).toMatchObject({
      DATABASE_URL: expect.stringMatching(/^postgresql:\/\/app:\w{32}@127\.0\.0\.1:\d+\/app$/),
      ROUSE_OTHER_URL: expect.stringMatching(/^mysql:/),
      REDIS_URL: expect.stringMatching(/^redis:/),
    })
    expect((await rouse.get('/query.php')).text).toBe('app')
  })

  it('are left out for a program that names its own database, even in a .env that it loads itself', async () => {
    const own = (await rouse.get('/own/show')).json()
    expect([own.DB_HOST, own.DB_PORT, own.DATABASE_URL]).toEqual(['db.example.com', undefined, undefined])
    expect(own.CACHE).toBe(own.REDIS_URL)
    const laravel = (await rouse.get('/laravel/show.php')).json()
    expect([laravel.DB_CONNECTION, laravel.DATABASE_URL, laravel.REDIS_URL]).toEqual([
      undefined,
      undefined,
      own.REDIS_URL,
    ])
  })
})
