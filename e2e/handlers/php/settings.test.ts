import { utimesSync } from 'node:fs'
import { describe, expect, it } from 'vitest'
import { makeSite, run, type Site, serve, serveInProcess, startRouse } from '../../harness/index.js'

const INI_PAGE = `<?php echo ini_get($_GET['name']);`

describe('php.ini in the config', () => {
  it('reaches PHP as it was written', { tags: ['long'] }, async () => {
    const values = [
      'Europe/Paris',
      'tcp://127.0.0.1:6379?auth=a&b=c',
      '.:/usr/share/php',
      '/usr/sbin/sendmail -t -i',
      'A (B)',
      'none of it',
      'say "hi"; it\'s $HOME\\',
      'two\nlines',
      'é',
      '',
    ]
    const ini = Object.fromEntries(values.map((value, i) => [`test.${i}`, value]))
    const page = `<?php for ($i = 0; $i < ${values.length}; $i++) $all[] = get_cfg_var("test.$i"); echo json_encode($all);`
    const rouse = await serve({ 'index.php': page }, { config: { php: { ini } } })
    expect((await rouse.get('/')).json()).toEqual(values)
  })

  it('understands switches and constants, and wins over the defaults', async () => {
    const ini = {
      a: true,
      b: 'Off',
      c: 'E_ERROR | E_PARSE',
      d: '~E_NOTICE',
      e: '(E_ERROR | E_WARNING) & ~E_ERROR',
      f: -1,
      post_max_size: '3M',
    }
    const page = `<?php echo json_encode(array_map('get_cfg_var', ${JSON.stringify(Object.keys(ini))}));`
    const rouse = await serveInProcess({ 'index.php': page }, { config: { php: { ini } } })
    expect((await rouse.get('/')).json()).toEqual(['1', '', '5', '-9', '2', '-1', '3M'])
  })

  it('is all that changes with --production', { tags: ['long'] }, async () => {
    const names = ['upload_max_filesize', 'output_buffering', 'opcache.revalidate_freq', 'memory_limit']
    const page = `<?php echo json_encode(array_map('ini_get', ${JSON.stringify(names)}));`
    const config = { production: true, php: { ini: { memory_limit: '77M' } } }
    const rouse = await serve({ 'index.php': page }, { config })
    const plain = await run(['php-cgi', '-q', '-d', 'memory_limit=77M', rouse.site.path('index.php')])
    expect((await rouse.get('/')).json()).toEqual(JSON.parse(plain.stdout))
  })
})

it('applies .user.ini to its folder only, and an edit at once', { tags: ['long'] }, async () => {
  const files = { 'ini.php': INI_PAGE, 'app/deep/ini.php': INI_PAGE, 'app/.user.ini': 'precision=5' }
  const rouse = await serve(files, { config: { php: { ini: { precision: 9 } } } })
  expect((await rouse.get('/app/deep/ini.php?name=precision')).text).toBe('5')
  expect((await rouse.get('/ini.php?name=precision')).text).toBe('9')
  rouse.site.write('app/.user.ini', 'precision=6')
  expect((await rouse.get('/app/deep/ini.php?name=precision')).text).toBe('6')
  expect((await rouse.get('/app/.user.ini')).status).toBe(404)
})

describe('the environment', () => {
  const page = `<?php echo json_encode([getenv('WORD'), $_SERVER['WORD'] ?? null, $_ENV['WORD'] ?? null]);`

  it('has the nearest .env over the config, for each page of one worker, and an edit at once', async () => {
    const files = { 'a/index.php': page, 'a/.env': 'WORD=thé', 'b/index.php': page }
    const rouse = await serve(files, { config: { env: { WORD: 'config' }, php: { maxWorkers: 1 } } })
    expect((await rouse.get('/a/')).json()).toEqual(['thé', 'thé', 'thé'])
    expect((await rouse.get('/b/')).json()).toEqual(['config', 'config', 'config'])
    rouse.site.write('a/.env', 'WORD=new')
    expect((await rouse.get('/a/')).json()).toEqual(['new', 'new', 'new'])
  })

  it('does not let .env change which file runs', { tags: ['long'] }, async () => {
    const rouse = await serve({ 'index.php': `<?php echo 'index';`, 'other.txt': 'other' })
    const other = rouse.site.path('other.txt')
    rouse.site.write('.env', `SCRIPT_FILENAME=${other}\nPATH_TRANSLATED=${other}\nREDIRECT_URL=/other.txt`)
    expect((await rouse.get('/')).text).toBe('index')
  })

  it('blames .env, not the client, for a value that FastCGI cannot carry', async () => {
    const rouse = await serveInProcess({ 'index.php': page, '.env': `WORD=${'x'.repeat(70_000)}` })
    const reply = await rouse.get('/')
    expect(reply.status).toBe(502)
    expect(reply.text).toMatch(/WORD.*\.env/s)
  })

  it('is cleared of what would pose as part of a request', async () => {
    const env = {
      SERVER_NAME: 'shell',
      REQUEST_METHOD: 'PUT',
      PHP_FCGI_CHILDREN: '300',
      HTTPS: 'true',
      PATH_INFO: '/x',
    }
    const names = `<?php echo json_encode(array_map('getenv', ${JSON.stringify(Object.keys(env))}));`
    const rouse = await serve({ 'index.php': names }, { env, config: { php: { maxWorkers: 1 } } })
    expect((await rouse.get('/')).json()).toEqual(['localhost', 'GET', '9', false, false])
  })
})

describe('edits', () => {
  /** Opcache leaves a file alone until it is two seconds old. */
  function age(site: Site, ...names: string[]) {
    for (const name of names) utimesSync(site.path(name), 1e9, 1e9)
  }

  it.each(['index.php', 'part.php'])(
    'shows each save of %s at the next request',
    { tags: ['long'] },
    async (name) => {
      const rouse = await serve({ 'index.php': `<?php require 'part.php';`, 'part.php': '<?php echo 0;' })
      age(rouse.site, 'index.php', 'part.php')
      expect((await rouse.get('/')).text).toBe('0')
      for (let version = 1; version < 10; version++) {
        rouse.site[version % 2 ? 'write' : 'replace'](name, `<?php echo ${version};`)
        expect((await rouse.get('/')).text).toBe(String(version))
      }
    },
  )

  it.each(['/current/page.php', '/'])(
    'follows a symlink that was pointed elsewhere, for %s',
    { tags: ['long'] },
    async (path) => {
      const files = {
        'index.php': `<?php require __DIR__ . '/current/page.php';`,
        'v1/page.php': 'one',
        'v2/page.php': 'two',
      }
      const rouse = await serve(files)
      age(rouse.site, ...Object.keys(files))
      rouse.site.symlink('current', 'v1')
      expect((await rouse.get(path)).text).toBe('one')
      rouse.site.remove('current')
      rouse.site.symlink('current', 'v2')
      expect((await rouse.get(path)).text).toBe('two')
    },
  )
})

it.each([
  ['relative', 'tmp'],
  ['short in letters but long in bytes', 'é'.repeat(30)],
])('runs pages when TMPDIR is %s', { tags: ['long'] }, async (_, name) => {
  const site = makeSite({ 'index.php': 'ok', [`${name}/.keep`]: '' })
  const rouse = await startRouse(site, { env: { TMPDIR: name === 'tmp' ? name : site.path(name) } })
  expect((await rouse.get('/')).text).toBe('ok')
})
