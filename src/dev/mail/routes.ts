import { Hono } from 'hono/tiny'
import { json } from '../../control/api.js'
import { Failure } from '../../failure.js'
import type { Mailbox } from './mailbox.js'
import { listPage, messagePage, PAGE_POLICY } from './page.js'

const PAGE_HEADERS = {
  'Content-Security-Policy': PAGE_POLICY,
  'Referrer-Policy': 'no-referrer',
  'X-DNS-Prefetch-Control': 'off',
}

/** The calls behind `rouse mail`. */
export function mailApi(mailbox: Mailbox): Hono {
  return new Hono()
    .get('/mail', (hono) =>
      json(
        hono,
        mailbox.messages.map(({ report }) => report),
      ),
    )
    .delete('/mail', (hono) => json(hono, { removed: mailbox.messages.splice(0).length }))
}

/** The dashboard's list of mail, its page for each message, and the downloads. */
export function mailPages(mailbox: Mailbox): Hono {
  return new Hono()
    .get('/mail/', (hono) => hono.html(listPage(mailbox.messages), 200, PAGE_HEADERS))
    .get('/mail/:id', (hono) => hono.html(messagePage(mailbox.find(hono.req.param('id'))), 200, PAGE_HEADERS))
    .get('/mail/:id/source', ({ req }) => download('message.eml', mailbox.find(req.param('id')).source))
    .get('/mail/:id/attachments/:index', ({ req }) => {
      const attachment = mailbox.find(req.param('id')).attachments[Number(req.param('index'))]
      if (!attachment) throw new Failure('not-found', 'This mail has no such attachment.')
      return download(attachment.filename ?? 'attachment', attachment.content)
    })
}

/** A file is never shown, whatever its type, because a page here would have the dashboard's rights. */
function download(filename: string, content: Buffer): Response {
  const encoded = Buffer.from(filename.slice(0, 200)).toString('hex').replace(/../g, '%$&')
  return new Response(content, {
    headers: {
      'Content-Type': 'application/octet-stream',
      'Content-Disposition': `attachment; filename*=UTF-8''${encoded}`,
    },
  })
}
