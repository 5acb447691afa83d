import { expect, test } from 'vitest'
import { executable, serveInProcess, shellScript, textScript } from '../harness/index.js'

const PHP_SUM = '<?php echo 40 + 2; // private source'

test('PHP runs in any letter case, executable or not', async () => {
  const files = { 'plain.php': PHP_SUM, 'UPPER.PHP': PHP_SUM, 'x-bit.php': executable(PHP_SUM) }
  const rouse = await serveInProcess(files)
  for (const name of Object.keys(files)) expect((await rouse.get(`/${name}`)).text, name).toBe('42')
})

test.each(['pid.cgi', 'cgi-bin/pid'])('%s is run once for each request', async (name) => {
  const rouse = await serveInProcess({ [name]: shellScript(`printf 'Content-Type: text/plain\\n\\n%s' $$`) })
  const [first, second] = [await rouse.get(`/${name}`), await rouse.get(`/${name}`)]
  expect(first.text).toMatch(/^\d+$/)
  expect(second.text).toMatch(/^\d+$/)
  expect(second.text).not.toBe(first.text)
})

test('an executable with a shebang is a script, whatever its name', async () => {
  const rouse = await serveInProcess({ bare: textScript('bare'), 'two words.cjs': textScript('spaced') })
  expect((await rouse.get('/bare')).text).toBe('bare')
  expect((await rouse.get('/two%20words')).text).toBe('spaced')
})

test.each([
  ['tool.js', '/tool.js'],
  ['tool.js', '/tool'],
  ['tool.js', '/tool/sub/path'],
  ['tool.py', '/tool.py'],
  ['index.js', '/'],
  ['index.js', '/any/route'],
])('%s with a shebang and no x bit says chmod +x at %s', async (name, path) => {
  const rouse = await serveInProcess({ [name]: '#!/usr/bin/env node\n// private source' })
  const { status, text } = await rouse.get(path)
  expect(status).toBe(502)
  expect(text).toContain('chmod +x')
  expect(text).not.toContain('private source')
})

test('a script answers as soon as it gets its x bit', async () => {
  const rouse = await serveInProcess({ 'tool.js': textScript('running').content })
  expect((await rouse.get('/tool')).status).toBe(502)
  rouse.site.chmod('tool.js', 0o755)
  expect((await rouse.get('/tool')).text).toBe('running')
})

test('a stray x bit leaves a file static', async () => {
  const picture = Buffer.from('89504e470d0a1a0a', 'hex')
  const rouse = await serveInProcess({ 'a.png': executable(picture), 'a.css': executable('a {}') })
  expect((await rouse.get('/a.png')).bytes).toEqual(picture)
  expect((await rouse.get('/a.css')).text).toBe('a {}')
})

test('a plain JavaScript module is static', async () => {
  const rouse = await serveInProcess({ 'app.js': 'export default 1' })
  expect((await rouse.get('/app.js')).text).toBe('export default 1')
  expect((await rouse.get('/app')).status).toBe(404)
})

test('`static` makes a script a download', async () => {
  const installer = shellScript('touch ran')
  const files = { 'install.sh': installer, 'no-x-bit.sh': installer.content }
  const rouse = await serveInProcess(files, { config: { static: ['*.sh'] } })
  expect((await rouse.get('/install.sh')).text).toBe(installer.content)
  expect((await rouse.get('/no-x-bit.sh')).text).toBe(installer.content)
  expect(rouse.site.has('ran')).toBe(false)
})

test.each(['node_modules', 'app/vendor'])('%s serves static files and runs nothing', async (folder) => {
  const rouse = await serveInProcess({
    [`${folder}/lib/style.css`]: 'a {}',
    [`${folder}/lib/page.php`]: '<?php touch("ran"); // private source',
    [`${folder}/lib/tool.sh`]: shellScript('touch ran'),
  })
  expect((await rouse.get(`/${folder}/lib/style.css`)).text).toBe('a {}')
  const page = await rouse.get(`/${folder}/lib/page.php`)
  expect(page.status).toBe(404)
  expect(page.text).not.toContain('private source')
  expect((await rouse.get(`/${folder}/lib/tool`)).status).toBe(404)
  await rouse.get(`/${folder}/lib/tool.sh`)
  expect(rouse.site.has(`${folder}/lib/ran`)).toBe(false)
})
