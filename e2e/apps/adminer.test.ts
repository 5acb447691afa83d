import { readFileSync } from 'node:fs'
import { expect, it } from 'vitest'
import { CookieJar, cleanUp, serve } from '../harness/index.js'
import { startMariaDb } from './support/mariadb.js'

it('logs in to Adminer, changes a table and exports it', async () => {
  const db = await startMariaDb()
  cleanUp(db.stop)
  await db.query(`create table ${db.database}.drinks (name text)`)
  const rouse = await serve(
    { 'db/index.php': readFileSync('/usr/share/adminer/adminer.php') },
    { config: { php: { ini: { 'mysqli.default_socket': db.socket } } } },
  )
  const jar = new CookieJar()
  jar.keep(await rouse.get('/db/'))
  const account = {
    'auth[driver]': 'server',
    'auth[server]': 'localhost',
    'auth[username]': db.user,
    'auth[password]': db.password,
    'auth[db]': db.database,
  }
  const login = jar.keep(await rouse.submit('/db/', account, jar.headers))
  expect(login.status).toBe(302)
  const home = `/db/${login.headers.location}`
  const { text } = jar.keep(await rouse.get(home, jar.headers))
  expect(text).toContain('drinks')

  const token = text.match(/name=["']token["'] value=["']([^"']+)/)?.[1] as string
  await rouse.submit(`${home}&sql=`, { token, query: "insert into drinks values ('thé vert')" }, jar.headers)
  expect(await db.query(`select name from ${db.database}.drinks`)).toBe('thé vert')

  const choices = { token, output: 'file', format: 'csv', data_style: 'INSERT', 'data[]': 'drinks' }
  const dump = await rouse.submit(`${home}&dump=`, choices, jar.headers)
  expect(dump.headers['content-disposition']).toMatch(/^attachment/)
  expect(dump.text).toContain('thé vert')
})
