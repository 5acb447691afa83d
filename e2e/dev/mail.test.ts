import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { connect } from 'node:net'
import { createTransport, type Transporter } from 'nodemailer'
import { beforeAll, describe, expect, test } from 'vitest'
import {
  executable,
  makeSite,
  occupyPort,
  type Rouse,
  runRouse,
  serve,
  serveInProcess,
} from '../harness/index.js'

const CONTACT = `<?php echo mail('ada@example.com', $_GET['subject'] ?? 'Hello', str_repeat("Text\\r\\n", $_GET['lines'] ?? 1),
  "From: site@example.com\\r\\nBcc: bob@example.com", '-fsite@example.com') ? 'sent' : 'not sent';`
const SHOW_SETTING = `<?php echo ini_get('sendmail_path');`
const hasSendmail = existsSync('/usr/sbin/sendmail')

const mailOf = async (rouse) => JSON.parse((await rouse.get('/_rouse/api/mail')).text)

describe('with mail: true', () => {
  let rouse: Rouse
  let smtp: Transporter
  let port: number
  beforeAll(async () => {
    const files = { 'contact.php': CONTACT, 'env.php': `<?php echo getenv($_GET['name']);` }
    rouse = await serve(files, { config: { mail: true, env: { MAIL_HOST: 'own.example' } } })
    port = Number((await rouse.get('/env?name=SMTP_PORT')).text)
    smtp = createTransport({ host: '127.0.0.1', port, auth: { user: 'any', pass: 'thing' } })
  })
  const send = (message) => smtp.sendMail({ from: 'site@example.com', to: 'ada@example.com', ...message })

  test("PHP's mail is caught, listed and cleared", { tags: ['long'] }, async () => {
    const mail = async (command) =>
      JSON.parse((await runRouse(['mail', command, '--json'], { cwd: rouse.site.root })).stdout)
    expect((await rouse.get('/contact')).text).toBe('sent')
    const messages = await mail('list')
    expect(messages[0]).toMatchObject({
      from: 'site@example.com',
      to: ['ada@example.com'],
      bcc: ['bob@example.com'],
      subject: 'Hello',
      text: expect.stringMatching(/^Text\s+$/),
    })
    expect(await mail('clear')).toEqual({ removed: messages.length })
    expect(await mailOf(rouse)).toEqual([])
  })

  test('the variables name the port, unless the config sets them', async () => {
    expect((await rouse.get('/env?name=MAILER_DSN')).text).toBe(`smtp://127.0.0.1:${port}`)
    expect((await rouse.get('/env?name=MAIL_HOST')).text).toBe('own.example')
  })

  test('a message is shown as text, never as markup of the dashboard', async () => {
    const attachments = [{ filename: 'é"<i>.html', content: '<script>1</script>' }]
    const subject = 'Grüße <b>'
    await send({ subject, bcc: 'bob@example.com', text: '<u>', html: '<script>2</script>', attachments })
    const [message] = await mailOf(rouse)
    expect(message).toMatchObject({
      subject,
      bcc: ['bob@example.com'],
      attachments: [{ filename: 'é"<i>.html', contentType: 'text/html', size: 18 }],
    })
    const page = await rouse.get(`/_rouse/mail/${message.id}`)
    expect(page.headers['content-security-policy']).toMatch(/^default-src 'none';/)
    for (const { text } of [page, await rouse.get('/_rouse/mail/')]) {
      expect(text).toContain('Grüße &#60;b&#62;')
      expect(text).not.toMatch(/<(?:b|i|u|script)>/)
    }
    const file = await rouse.get(`/_rouse/mail/${message.id}/attachments/0`)
    expect(file.text).toBe('<script>1</script>')
    expect(file.headers['content-type']).toBe('application/octet-stream')
    expect(file.headers['content-disposition']).toMatch(/^attachment;/)
    expect((await rouse.get(`/_rouse/mail/${message.id}/source`)).text).toContain('To: ada@example.com')
  })

  test('a page of another site cannot read it', async () => {
    expect((await rouse.get('/_rouse/api/mail', { origin: 'http://other.localhost' })).status).toBe(403)
  })

  test('a message that is too large is refused, and its sender is told', { tags: ['long'] }, async () => {
    const before = await mailOf(rouse)
    const raw = `Subject: large\r\n\r\n${`${'x'.repeat(998)}\r\n`.repeat(11_000)}`
    await expect(send({ raw })).rejects.toMatchObject({ responseCode: 552 })
    expect((await rouse.get('/contact?lines=2000000')).text).toBe('not sent')
    expect(await mailOf(rouse)).toEqual(before)
  })

  test('a message that breaks off is not kept', async () => {
    const socket = connect(port, '127.0.0.1')
    for (const line of [
      'HELO a',
      'MAIL FROM:<a@example.com>',
      'RCPT TO:<b@example.com>',
      'DATA',
      'Subject: half',
    ]) {
      await once(socket, 'data')
      socket.write(`${line}\r\n`)
    }
    await once(socket.end().resume(), 'close')
    await send({ subject: 'whole' })
    const subjects = (await mailOf(rouse)).map(({ subject }) => subject)
    expect(subjects[0]).toBe('whole')
    expect(subjects).not.toContain('half')
  })
})

test.skipIf(hasSendmail)(
  "with no config, PHP's mail is caught (needs a system with no sendmail)",
  async () => {
    const rouse = await serveInProcess({ 'contact.php': CONTACT })
    expect((await rouse.get('/contact')).text).toBe('sent')
    expect(await mailOf(rouse)).toMatchObject([{ subject: 'Hello' }])
  },
)

test.each([
  [undefined, 'own'],
  [true, 'caught'],
])("with mail: %s and a mail program in the system's php.ini, the mail is %s", async (mail, where) => {
  const system = makeSite({ mailer: executable('#!/bin/sh\ncat > "$1"\n') })
  system.write('php.ini', `sendmail_path="${system.path('mailer')} ${system.path('out')}"`)
  const rouse = await serveInProcess(
    { 'contact.php': CONTACT },
    { config: { mail, env: { PHPRC: system.root } } },
  )
  expect((await rouse.get('/contact')).text).toBe('sent')
  expect(existsSync(system.path('out'))).toBe(where === 'own')
  expect(await mailOf(rouse)).toHaveLength(where === 'own' ? 0 : 1)
})

test.each([{ mail: false }, { mail: true, production: true }])('%j leaves mail alone', async (config) => {
  const files = { 'setting.php': `${SHOW_SETTING} echo getenv('SMTP_PORT');` }
  const rouse = await serveInProcess(files, { config })
  expect((await rouse.get('/setting')).text).toMatch(/^\/usr\/sbin\/sendmail -t -i ?$/)
})

test('a port that is given and taken stops the launch', async () => {
  const port = await occupyPort()
  await expect(serveInProcess({}, { config: { mail: { port } } })).rejects.toThrow(
    `Cannot take mail on port ${port}: it is in use.`,
  )
})
