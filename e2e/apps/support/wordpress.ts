import { execFile } from 'node:child_process'
import fs from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { makeFolder, removeFolder } from './daemon.js'
import type { MariaDb } from './mariadb.js'

const runProgram = promisify(execFile)

export const ADMIN = { user: 'admin', password: 'a long test password', email: 'admin@example.com' }

/**
 * WordPress asks its makers for news and updates. WP_HTTP_BLOCK_EXTERNAL would refuse those
 * requests only after looking their hosts up, so this refuses all but requests to the site itself.
 */
const OFFLINE_PLUGIN = `<?php
  add_filter('pre_http_request', function ($reply, $options, $url) {
    $isOwn = isset($_SERVER['HTTP_HOST']) && str_starts_with($url, "http://$_SERVER[HTTP_HOST]/");
    return $isOwn ? $reply : new WP_Error('offline', 'This site contacts no other host.');
  }, 10, 3);`

/** Copies Debian's WordPress to a temporary folder. Like a download, it has no wp-config.php. */
export async function unpackWordPress() {
  const root = makeFolder('wordpress')
  await runProgram('cp', ['-RL', '/usr/share/wordpress/.', root])
  fs.mkdirSync(join(root, 'wp-content/mu-plugins'))
  fs.writeFileSync(join(root, 'wp-content/mu-plugins/offline.php'), OFFLINE_PLUGIN)
  fs.rmSync(join(root, 'wp-config.php'))
  return { root, remove: () => removeFolder(root) }
}

/** A configured WordPress that sends no mail, with its installer yet to be run. */
export async function copyWordPress(db: MariaDb, moreConfig = '') {
  const { root, remove } = await unpackWordPress()
  fs.writeFileSync(
    join(root, 'wp-content/mu-plugins/no-mail.php'),
    `<?php add_filter('pre_wp_mail', '__return_true');`,
  )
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
  return { root, remove }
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
    wp_install('Test site', '${ADMIN.user}', '${ADMIN.email}', false, '', '${ADMIN.password}');
    update_option('permalink_structure', '/%postname%/');
    delete_option('rewrite_rules');`
  await runProgram('php', ['-r', install], { cwd: site.root })
  return site
}
