import { expect, test } from 'vitest'
import { FairQueue } from './fair-queue.js'
import { FairShare } from './fair-share.js'

/** A claim's client is the first letter of its name. A name that begins with ? has none. */
const clientOf = (name: string) => (name[0] === '?' ? undefined : name[0])

test.each([
  { rule: 'one client may take all the room', names: 'a1 a2 a3 a4', refused: ['a4'], evicted: [] },
  { rule: 'the newest claim of the largest client goes', names: 'a1 a2 b1 c1', refused: [], evicted: ['a2'] },
  { rule: 'equals are left alone', names: 'a1 b1 c1 d1', refused: ['d1'], evicted: [] },
  {
    rule: 'two clients do not trade places',
    names: 'a1 a2 a3 b1 b2 a4',
    refused: ['b2', 'a4'],
    evicted: ['a3'],
  },
  { rule: 'claims with no client are not added up', names: '?1 ?2 ?3 a1', refused: ['a1'], evicted: [] },
  { rule: 'a claim with no client can evict', names: 'a1 a2 a3 ?1 ?2', refused: [], evicted: ['a3', 'a2'] },
])('$rule', ({ rule, names, ...expected }) => {
  const share = new FairShare(() => 3)
  const evicted: string[] = []
  const refused = names
    .split(' ')
    .filter((name) => !share.claim({ client: clientOf(name), evict: () => evicted.push(name) }))
  expect({ refused, evicted }).toEqual(expected)
  expect(share.total).toBe(3)
})

test('amounts count, and a holder that may not be evicted is passed over', () => {
  const share = new FairShare(() => 100)
  const evicted: string[] = []
  const holder = (name: string) => ({ client: clientOf(name), evict: () => evicted.push(name) })
  const growing = holder('a1')
  for (const amount of [30, 30]) share.claim(growing, amount)
  share.claim({ ...holder('a2'), mayEvict: () => false }, 10)
  for (const name of ['b1', 'b2', 'b3']) share.claim(holder(name), 10)
  expect(share.claim(holder('c1'), 20)).toBe(true)
  share.release(growing)
  expect([evicted, share.total, share.heldBy('a')]).toEqual([['a1'], 60, 10])
})

test('a queue keeps its order until it overflows, and again once it has been empty', () => {
  const queue = new FairQueue(4)
  const orderOf = (names: string) => {
    for (const name of names.split(' ')) {
      const item = { name, client: clientOf(name), evict: () => queue.remove(item) }
      queue.add(item)
    }
    const order = []
    for (let item = queue.first; item; item = queue.first) {
      order.push(item.name)
      queue.remove(item)
    }
    return order.join(' ')
  }
  expect(orderOf('a1 a2 a3 b1')).toBe('a1 a2 a3 b1')
  expect(orderOf('a1 a2 a3 a4 b1')).toBe('b1 a1 a2 a3')
  expect(orderOf('a1 a2 a3 b1')).toBe('a1 a2 a3 b1')
})
