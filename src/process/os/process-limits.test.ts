import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { remainingProcessQuota } from './process-limits.js'

function machine(files: Record<string, string>): string {
  const root = mkdtempSync(join(tmpdir(), 'limits-'))
  onTestFinished(() => rmSync(root, { recursive: true }))
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true })
    writeFileSync(join(root, name), text)
  }
  return root
}

const status = (uid: number, threads: number) => `Name:\ta\nUid:\t${uid}\t0\t0\t0\nThreads:\t${threads}\n`

test("a user's limit counts that user's threads, and does not bind root", () => {
  const root = machine({
    'proc/self/limits': 'Max processes             64                   128                  processes\n',
    'proc/1/status': status(0, 5),
    'proc/2/status': status(1000, 11),
    'proc/3/status': status(1000, 1),
    'proc/4/status': status(10_000, 7),
  })
  expect([remainingProcessQuota(1000, root), remainingProcessQuota(0, root)]).toEqual([
    52,
    Number.POSITIVE_INFINITY,
  ])
})

test('the tightest cgroup on the way up decides, for root too', () => {
  const root = machine({
    'proc/self/cgroup': '0::/a.slice/b.service\n',
    'sys/fs/cgroup/a.slice/pids.max': '100\n',
    'sys/fs/cgroup/a.slice/pids.current': '70\n',
    'sys/fs/cgroup/a.slice/b.service/pids.max': 'max\n',
    'sys/fs/cgroup/a.slice/b.service/pids.current': '12\n',
  })
  expect(remainingProcessQuota(0, root)).toBe(30)
})

test("a container's own cgroup is at the top", () => {
  const files = { 'sys/fs/cgroup/pids.max': '50\n', 'sys/fs/cgroup/pids.current': '12\n' }
  expect(remainingProcessQuota(0, machine({ ...files, 'proc/self/cgroup': '0::/\n' }))).toBe(38)
})

test('version 1 of cgroups is read too', () => {
  const files = { 'sys/fs/cgroup/pids/a/pids.max': '50\n', 'sys/fs/cgroup/pids/a/pids.current': '10\n' }
  expect(remainingProcessQuota(0, machine({ ...files, 'proc/self/cgroup': '4:pids:/a\n0::/\n' }))).toBe(40)
})
