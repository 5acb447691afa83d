import type { Config } from '../../config/schema/schema.js'
import type { SendmailSetting } from '../../handlers/php/ini.js'
import type { Variables } from '../../process/environment.js'
import type { ProcessHost } from '../../process/launch.js'
import type { User } from '../../process/os/users.js'
import { Mailbox } from './mailbox.js'
import { Sendmail, systemHasSendmail } from './sendmail.js'
import type { SmtpListener } from './smtp.js'

/** Decides which mail is caught, and keeps open the two ways into the mailbox: SMTP, and a sendmail for PHP. */
export class MailCatcher {
  readonly mailbox: Mailbox
  readonly #sendmails = new Map<number | undefined, Sendmail>()
  #smtp: SmtpListener | undefined

  constructor(private readonly host: ProcessHost) {
    this.mailbox = new Mailbox(host.events)
  }

  /** Opens or closes the SMTP port. Returns the variables that tell programs about it. */
  async configure({ mail, production }: Config): Promise<Variables> {
    const { events } = this.host
    if (!mail || production) {
      if (mail) events.emit('notice', { level: 'warn', message: 'In production, mail is sent, not caught.' })
      this.#closeSmtp()
      return {}
    }
    const wanted = mail === true ? undefined : mail.port
    if (!this.#smtp || (wanted && wanted !== this.#smtp.port)) {
      const smtp = await (await import('./smtp.js')).listenForSmtp(this.mailbox, wanted)
      this.#closeSmtp()
      this.#smtp = smtp
      events.emit('notice', { level: 'info', message: `Catching mail on SMTP port ${smtp.port}.` })
    }
    return smtpVariables(String(this.#smtp.port))
  }

  /** Undefined if PHP's mail is not caught. */
  sendmailFor({ mail, production, php }: Config, user: User | undefined): SendmailSetting | undefined {
    if (production || mail === false) return undefined
    if (!mail && ('sendmail_path' in php.ini || systemHasSendmail())) return undefined
    let sendmail = this.#sendmails.get(user?.uid)
    if (!sendmail?.exists) {
      sendmail?.close()
      sendmail = new Sendmail(this.mailbox, this.host.runtimeFolder, user)
      this.#sendmails.set(user?.uid, sendmail)
    }
    return { command: sendmail.command, defersToIni: !mail }
  }

  close(): void {
    this.#closeSmtp()
    for (const sendmail of this.#sendmails.values()) sendmail.close()
  }

  #closeSmtp(): void {
    this.#smtp?.close()
    this.#smtp = undefined
  }
}

/** The common names, those of Laravel and Flask-Mail, of Django, and of Symfony. */
function smtpVariables(port: string): Variables {
  const host = '127.0.0.1'
  return {
    ...{ SMTP_HOST: host, SMTP_PORT: port, SMTP_URL: `smtp://${host}:${port}` },
    ...{ MAIL_HOST: host, MAIL_SERVER: host, MAIL_PORT: port },
    ...{ EMAIL_HOST: host, EMAIL_PORT: port },
    MAILER_DSN: `smtp://${host}:${port}`,
  }
}
