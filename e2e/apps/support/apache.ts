import fs from 'node:fs'
import { join } from 'node:path'
import getPort from 'get-port'
import { IS_ROOT, makeFolder, startDaemon } from './daemon.js'

const MODULE_FOLDER = '/usr/lib/apache2/modules'
const MODULES =
  `mpm_prefork access_compat alias auth_basic authn_core authn_file authz_core authz_host authz_user
  autoindex dir env expires headers mime rewrite setenvif actions allowmethods asis auth_digest authn_anon
  authz_groupfile authz_owner cgi deflate filter include proxy proxy_http ssl`.split(/\s+/)

/**
 * Starts Debian's Apache with its PHP module on a loopback port, serving `root` with AllowOverride All.
 * `more` is added to its config.
 */
export async function startApache(root: string, more = '') {
  const folder = makeFolder('apache')
  const host = '127.0.0.1'
  const port = await getPort({ host })
  const config = join(folder, 'apache.conf')
  const php = fs.readdirSync(MODULE_FOLDER).find((name) => name.startsWith('libphp'))
  fs.writeFileSync(
    config,
    `${MODULES.map((name) => `LoadModule ${name}_module ${MODULE_FOLDER}/mod_${name}.so`).join('\n')}
    LoadModule php_module ${MODULE_FOLDER}/${php}
    ${IS_ROOT ? 'User www-data\nGroup www-data' : ''}
    ServerRoot ${folder}
    ServerName localhost
    Listen ${host}:${port}
    PidFile pid
    ErrorLog error.log
    StartServers 4
    TypesConfig /etc/mime.types
    AddType application/x-httpd-php .php
    <FilesMatch "\\.ph(ar|tml)$">
      SetHandler application/x-httpd-php
    </FilesMatch>
    DirectoryIndex index.php index.html
    DocumentRoot ${root}
    <Directory />
      AllowOverride None
      Require all denied
    </Directory>
    <Directory ${root}>
      Options FollowSymLinks
      AllowOverride All
      Require all granted
    </Directory>
    ${more}`,
  )
  // As it stops, Apache signals its whole process group. NO_DETACH gives it one of its own.
  const daemon = await startDaemon(['apache2', '-DNO_DETACH', '-f', config], { host, port }, folder)
  return { ...daemon, url: `http://${host}:${port}` }
}
