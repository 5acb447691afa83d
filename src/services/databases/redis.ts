import { join } from 'node:path'
import { REDIS } from '../tcp/protocols.js'
import type { Engine } from './engine.js'

export const redis: Engine = {
  title: 'Redis',
  protocol: REDIS,
  program: 'redis-server',
  folders: ['/opt/homebrew/opt/redis*/bin', '/usr/local/opt/redis*/bin'],
  packages: { apt: 'redis-server', dnf: 'redis', brew: 'redis' },
  systemUser: 'redis',
  majorVersion: /(\d+)/,
  // Redis has no such file of its own, so Rouse writes this one.
  versionFiles: ['REDIS_VERSION'],

  // The password is in a file because every user can read a command line. Each write is on disk before it is confirmed.
  files: (password, version) => ({
    'redis.conf': `requirepass ${password}\nappendonly yes\nappendfsync always\n`,
    REDIS_VERSION: `${version}\n`,
  }),
  arguments: (data) => [join(data, 'redis.conf'), '--dir', data, '--bind', '{host}', '--port', '{port}'],

  url: ({ host, port, password }) => `redis://default:${password}@${host}:${port}`,
  variables: (url, { host, port, password }) => ({
    REDIS_URL: url,
    REDIS_HOST: host,
    REDIS_PORT: String(port),
    REDIS_PASSWORD: password,
  }),
}
