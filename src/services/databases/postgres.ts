import { dirname, join } from 'node:path'
import { POSTGRES } from '../tcp/protocols.js'
import { ACCOUNT, type Engine, sqlVariables } from './engine.js'

export const postgres: Engine = {
  title: 'PostgreSQL',
  protocol: POSTGRES,
  program: 'postgres',
  folders: [
    '/usr/lib/postgresql/*/bin',
    '/usr/pgsql-*/bin',
    '/opt/homebrew/opt/postgresql*/bin',
    '/usr/local/opt/postgresql*/bin',
    '/Applications/Postgres.app/Contents/Versions/*/bin',
  ],
  packages: { apt: 'postgresql', dnf: 'postgresql-server', brew: 'postgresql' },
  systemUser: 'postgres',
  majorVersion: /(\d+)/,
  versionFiles: ['PG_VERSION'],

  setup(server, data, password) {
    const access = [`--username=${ACCOUNT}`, '--auth-host=scram-sha-256', '--auth-local=reject']
    const sql = `ALTER USER ${ACCOUNT} PASSWORD '${password}'\nCREATE DATABASE ${ACCOUNT}\n`
    return [
      { argv: [join(dirname(server), 'initdb'), '-D', data, '--encoding=UTF8', ...access] },
      { argv: [server, '--single', '-D', data, '-c', 'exit_on_error=on', 'postgres'], input: sql },
    ]
  },

  // An empty -k keeps it from making a socket in the folder of the system's own server.
  arguments: (data) => ['-D', data, '-h', '{host}', '-p', '{port}', '-k', ''],

  url: ({ host, port, password }) => `postgresql://${ACCOUNT}:${password}@${host}:${port}/${ACCOUNT}`,
  variables: (url, login) => ({
    ...sqlVariables('pgsql', url, login),
    PGHOST: login.host,
    PGPORT: String(login.port),
    PGDATABASE: ACCOUNT,
    PGUSER: ACCOUNT,
    PGPASSWORD: login.password,
  }),
}
