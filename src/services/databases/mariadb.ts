import { dirname, join } from 'node:path'
import { findProgram } from '../../disk/find-program.js'
import { MYSQL } from '../tcp/protocols.js'
import { ACCOUNT, type Engine, sqlVariables } from './engine.js'

export const mariadb: Engine = {
  title: 'MariaDB',
  protocol: MYSQL,
  program: 'mariadbd',
  folders: ['/usr/sbin', '/usr/libexec', '/opt/homebrew/opt/mariadb*/bin', '/usr/local/opt/mariadb*/bin'],
  packages: { apt: 'mariadb-server', dnf: 'mariadb-server', brew: 'mariadb' },
  systemUser: 'mysql',
  // MariaDB calls 10.6 and 10.11 different major versions.
  majorVersion: /(\d+\.\d+)\.\d+/,
  versionFiles: ['mariadb_upgrade_info', 'mysql_upgrade_info'],

  setup(server, _data, password) {
    const installer = findProgram(join(dirname(server), '../bin/mariadb-install-db'), undefined)
    // The installer is a shell script that splits some paths at spaces, so it is given the working folder.
    const options = ['--no-defaults', '--datadir=./', '--tmpdir=./', '--innodb-log-file-size=16M']
    // root has no password, so it may log in only through the Unix socket, which other users cannot reach.
    const sql = [
      "DELETE FROM mysql.global_priv WHERE Host <> 'localhost' OR User = '';",
      'FLUSH PRIVILEGES;',
      `CREATE DATABASE ${ACCOUNT} CHARACTER SET utf8mb4;`,
      `GRANT ALL ON *.* TO ${ACCOUNT}@'%' IDENTIFIED BY '${password}' WITH GRANT OPTION;`,
    ]
    const accounts = ['--auth-root-authentication-method=normal', '--skip-test-db', '--skip-name-resolve']
    return [
      { argv: [installer ?? 'mariadb-install-db', ...options, ...accounts] },
      { argv: [server, ...options, '--bootstrap', '--log-warnings=0'], input: `${sql.join('\n')}\n` },
    ]
  },

  arguments: (data, socket) => [
    '--no-defaults',
    `--datadir=${data}`,
    // At startup, a server deletes the temporary tables that it finds, even those of another server.
    `--tmpdir=${data}`,
    `--socket=${socket}`,
    '--bind-address={host}',
    '--port={port}',
    // Otherwise 127.0.0.1 would count as localhost, where root needs no password.
    '--skip-name-resolve',
    '--character-set-server=utf8mb4',
    '--innodb-log-file-size=16M',
    '--log-warnings=1',
    '--silent-startup',
  ],

  url: ({ host, port, password }) => `mysql://${ACCOUNT}:${password}@${host}:${port}/${ACCOUNT}`,
  variables: (url, login) => sqlVariables('mysql', url, login),
  phpSocketSettings: ['mysqli.default_socket', 'pdo_mysql.default_socket'],
}
