import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { DAEMON_ENV, IS_ROOT, makeFolder, startDaemon } from './daemon.js'

const runProgram = promisify(execFile)

export type MariaDb = Awaited<ReturnType<typeof startMariaDb>>

/** Starts MariaDB on a Unix socket in a private folder, with one empty database and a user who owns it. */
export async function startMariaDb() {
  const folder = makeFolder('mariadb')
  const socket = join(folder, 'mariadb.sock')
  const account = { database: 'app', user: 'app', password: 'app-password' }
  const options = [
    '--no-defaults',
    `--datadir=${folder}/data`,
    `--tmpdir=${folder}`,
    '--innodb-log-file-size=8M',
    '--innodb-flush-log-at-trx-commit=0',
    ...(IS_ROOT ? ['--user=root'] : []),
  ]
  const installOptions = ['--auth-root-authentication-method=normal', '--skip-test-db']
  await runProgram('mariadb-install-db', [...options, ...installOptions], { env: DAEMON_ENV })
  const argv = ['mariadbd', ...options, `--socket=${socket}`, '--skip-networking']
  const daemon = await startDaemon(argv, { path: socket }, folder)

  /** Resolves to the rows, one a line with tabs between the columns. */
  async function query(sql: string) {
    const client = ['--no-defaults', `--socket=${socket}`, '--user=root', '--default-character-set=utf8mb4']
    return (await runProgram('mariadb', [...client, '--skip-column-names', '--execute', sql])).stdout.trim()
  }
  await query(`create database ${account.database} character set utf8mb4;
    grant all on ${account.database}.* to ${account.user}@localhost identified by '${account.password}'`)
  return { ...daemon, ...account, socket, query }
}
