// Applications search SERVER_SOFTWARE for the name of a server that they know.
import { dirname } from 'node:path'
import type { Snapshot } from '../../disk/snapshot.js'

/** Without a name that it knows, WordPress puts /index.php in its permalinks. */
export const SERVER_SOFTWARE = 'Rouse (like nginx)'

/** Backdrop and others write the .htaccess files that guard their data only for Apache. Drupal warns if it has no version. */
const WITH_APACHE = 'Rouse (like nginx and Apache/2.4.65)'

/** The SERVER_SOFTWARE for a PHP page. `htaccess` is the config key of that name. */
export function serverSoftwareFor(
  page: string,
  root: string,
  disk: Snapshot,
  htaccess: boolean | undefined,
): string {
  return (htaccess ?? !isWordPressWithoutHtaccess(page, root, disk)) ? WITH_APACHE : SERVER_SOFTWARE
}

/**
 * If WordPress saw Apache's name, it would write an .htaccess that sends every missing file to index.php. That would
 * take over URLs which Rouse answers, such as /about for about.md.
 */
function isWordPressWithoutHtaccess(page: string, root: string, disk: Snapshot): boolean {
  for (let folder = dirname(page); ; folder = dirname(folder)) {
    if (disk.lstat(`${folder}/wp-load.php`)) return !disk.lstat(`${folder}/.htaccess`)
    if (folder === root || folder === dirname(folder)) return false
  }
}
