import { expect, test } from 'vitest'
import { portsReportedInUse } from './diagnose.js'

test.each([
  ['Error: listen EADDRINUSE: address already in use :::3000', [3000]],
  ['Error: listen EADDRINUSE: address already in use 127.0.0.1:3000', [3000]],
  ['error: Failed to start server. Is port 3000 in use?', [3000]],
  ['Port 5000 is in use by another program.', [5000]],
  ['2026/01/02 10:20:30 listen tcp :8080: bind: address already in use', [8080]],
  ['listen tcp [::1]:8080: bind: address already in use', [8080]],
  ['Address already in use - bind(2) for "127.0.0.1" port 4567 (Errno::EADDRINUSE)', [4567]],
  [
    "[Errno 98] error while attempting to bind on address ('127.0.0.1', 8000): address already in use",
    [8000],
  ],
  ['OSError: [Errno 98] Address already in use', []],
  ['Port 5173 is in use, trying another one...', []],
  ['Listening on port 3000', []],
])('the port in %s', (line, ports) => {
  expect(portsReportedInUse({ tail: [line] })).toEqual(ports)
})
