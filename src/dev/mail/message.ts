import PostalMime, { type Address, type Attachment, type Email } from 'postal-mime'
import type { MailReport } from './report.js'

export interface Message {
  report: MailReport
  source: Buffer
  attachments: { filename?: string; contentType: string; contentId?: string; content: Buffer }[]
}

/** `recipients` are those that the sender named outside the message, as with SMTP's RCPT TO. */
export async function parseMessage(source: Buffer, recipients: string[]): Promise<Message> {
  // A message that cannot be parsed is kept all the same, since its source shows what went wrong.
  const email: Partial<Email> = await PostalMime.parse(source).catch(() => ({}))
  const attachments = (email.attachments ?? []).map(attachmentOf)
  const [to, cc] = [addressesOf(email.to), addressesOf(email.cc)]
  const shown = new Set([...to, ...cc].map((address) => address.toLowerCase()))
  const unnamed = recipients.filter((address) => !shown.has(address.toLowerCase()))
  const report: MailReport = {
    id: crypto.randomUUID(),
    receivedAt: new Date().toISOString(),
    from: addressesOf(email.from && [email.from]).join(', '),
    to,
    cc,
    bcc: [...new Set([...addressesOf(email.bcc), ...unnamed])],
    subject: email.subject ?? '',
    text: email.text,
    html: email.html,
    attachments: attachments.map(({ filename, contentType, content }) => ({
      filename,
      contentType,
      size: content.length,
    })),
  }
  return { report, source, attachments }
}

function addressesOf(list: Address[] = []): string[] {
  return list.flatMap((entry) => entry.group ?? [entry]).map(({ address, name }) => address || name)
}

function attachmentOf({ filename, mimeType, contentId, content }: Attachment): Message['attachments'][0] {
  return {
    filename: filename ?? undefined,
    contentType: mimeType,
    contentId: contentId?.replace(/^<|>$/g, ''),
    content: Buffer.from(content as ArrayBuffer),
  }
}
