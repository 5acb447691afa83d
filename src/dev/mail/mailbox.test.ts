import { EventEmitter } from 'node:events'
import { Readable } from 'node:stream'
import { expect, test } from 'vitest'
import { Mailbox } from './mailbox.js'

async function subjectsAfter(count, bodyBytes) {
  const mailbox = new Mailbox(new EventEmitter())
  for (let i = 1; i <= count; i++)
    await mailbox.receive(Readable.from([Buffer.from(`Subject: ${i}\r\n\r\n${'x'.repeat(bodyBytes)}`)]))
  return mailbox.messages.map(({ report }) => Number(report.subject))
}

test('the newest 200 messages are kept', async () => {
  const subjects = await subjectsAfter(203, 1)
  expect([subjects.length, subjects[0], subjects.at(-1)]).toEqual([200, 203, 4])
})

test('no more than 32 MiB are kept', { tags: ['long'] }, async () => {
  expect(await subjectsAfter(4, 9 * 1024 * 1024)).toEqual([4, 3, 2])
})
