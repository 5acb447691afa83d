/** What `rouse mail list --json` prints for one message. */
export interface MailReport {
  id: string
  receivedAt: string
  from: string
  to: string[]
  subject: string
  cc: string[]
  /** The addresses of a Bcc header, and the recipients that no header names. */
  bcc: string[]
  text: string | undefined
  html: string | undefined
  attachments: { filename: string | undefined; contentType: string; size: number }[]
}
