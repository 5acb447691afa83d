import { execFile } from 'node:child_process'
import fs from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { makeFolder, removeFolder } from './daemon.js'
import type { MariaDb } from './mariadb.js'

const runProgram = promisify(execFile)

export const ADMIN = { user: 'admin', password: 'a long test password', email: 'admin@example.com' }

/** WordPress would otherwise send mail, and look for an outside server to send it through. */
const NO_MAIL = `<?php add_filter('pre_wp_mail', '__return_true');`

/** Copies Debian's WordPress to a temporary folder and configures it, leaving its installer yet to be run. */
export async function copyWordPress(db: MariaDb, moreConfig = '') {
  const root = makeFolder('wordpress')
  await runProgram('cp', ['-RL', '/usr/share/wordpress/.', root])
  fs.mkdirSync(join(root, 'wp-content/mu-plugins'))
  fs.writeFileSync(join(root, 'wp-content/mu-plugins/no-mail.php'), NO_MAIL)
  fs.writeFileSync(
    join(root, 'wp-config.php'),
    `<?php
    define('DB_HOST', 'localhost:${db.socket}');
    define('DB_NAME', '${db.database}');
    define('DB_USER', '${db.user}');
    define('DB_PASSWORD', '${db.password}');
    define('DB_CHARSET', 'utf8mb4');
    define('WP_HTTP_BLOCK_EXTERNAL', true);
    define('DISABLE_WP_CRON', true);
    $table_prefix = 'wp_';
    ${moreConfig}
    require_once ABSPATH . 'wp-settings.php';`,
  )
  return { root, remove: () => removeFolder(root) }
}

/**
 * An installed site with pretty permalinks and one post, at /hello-world/. It takes its address from
 * each request, so any number of servers can serve the same `root`.
 */
export async function makeWordPressSite(db: MariaDb) {
  const site = await copyWordPress(
    db,
    `define('WP_HOME', 'http://' . ($_SERVER['HTTP_HOST'] ?? 'localhost'));
    define('WP_SITEURL', WP_HOME);`,
  )
  const install = `
    define('WP_INSTALLING', true);
    require 'wp-load.php';
    require 'wp-admin/includes/upgrade.php';
    // The installer requests the site to try permalinks out, and nothing serves it yet.
    add_filter('pre_http_request', fn () => new WP_Error('offline'));
    wp_install('Test site', '${ADMIN.user}', '${ADMIN.email}', false, '', '${ADMIN.password}');
    update_option('permalink_structure', '/%postname%/');
    delete_option('rewrite_rules');`
  await runProgram('php', ['-r', install], { cwd: site.root })
  return site
}
