import { userInfo } from 'node:os'
import { relative } from 'node:path'
import { expect } from 'vitest'
import type { Client } from '../../harness/index.js'

export const FILES = {
  'page.php': `<?php echo 'page ', $_SERVER['PATH_INFO'] ?? '';`,
  '.env': 'SECRET=1',
  'up/pic.jpg': `<?php echo 'picture';`,
  'admin/panel.php': `<?php echo 'panel';`,
}

const { username, homedir } = userInfo()

/** PHP settings under which it would open a file that the end of the URL names. */
export const misleadingSettings: Record<string, (root: string) => Record<string, string>> = {
  'cgi.fix_pathinfo=0': () => ({ 'cgi.fix_pathinfo': '0' }),
  doc_root: (root) => ({ 'cgi.fix_pathinfo': '0', doc_root: root }),
  user_dir: (root) => ({ 'cgi.fix_pathinfo': '0', user_dir: relative(homedir, root) }),
}

export async function expectOnlyThePageToRun(rouse: Client) {
  for (const rest of [`/~${username}/.env`, '/.env', '/up/pic.jpg', '/admin/panel.php', ''])
    expect((await rouse.get(`/page.php${rest}`)).text).toBe(`page ${rest}`)
}
