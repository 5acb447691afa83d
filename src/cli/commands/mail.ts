import { json } from 'node:stream/consumers'
import type { MailReport } from '../../dev/mail/report.js'
import { type CommandFlags, printJson, printTable } from '../print.js'
import { callServers } from './control-client.js'

export async function list(flags: CommandFlags): Promise<void> {
  const answers = await callServers(flags, 'GET mail')
  const messages = (await Promise.all(answers.map(({ body }) => json(body)))).flat() as MailReport[]
  if (flags.json) return printJson(messages)
  if (messages.length === 0) return console.log('No mail has been caught.')
  printTable(
    ['RECEIVED', 'TO', 'SUBJECT'],
    messages.map(({ receivedAt, to, subject }) => [
      new Date(receivedAt).toLocaleTimeString('sv'),
      to.join(', '),
      subject,
    ]),
  )
}

export async function clear(flags: CommandFlags): Promise<void> {
  const answers = await callServers(flags, 'DELETE mail')
  const reports = (await Promise.all(answers.map(({ body }) => json(body)))) as { removed: number }[]
  const removed = reports.reduce((sum, report) => sum + report.removed, 0)
  if (flags.json) printJson({ removed })
  else console.log(`Removed ${removed} ${removed === 1 ? 'message' : 'messages'}.`)
}
