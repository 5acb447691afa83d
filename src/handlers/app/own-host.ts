import type { Site } from '../../context.js'
import type { Snapshot } from '../../disk/snapshot.js'
import { hostOf } from '../../routing/host-names.js'
import { resolve } from '../../routing/resolve.js'
import type { Entry } from '../../routing/target.js'

/** Returns the host that serves the app at `/`, such as `shop.localhost` or `web.mono.localhost`, if there is one. */
export function ownHostOf({ files, apps }: Site, disk: Snapshot, folder: Entry): string | undefined {
  return [folder.name, ...apps.packages.packageHostNames(files, disk, folder.name)]
    .flatMap((name) => hostOf(name, files.parentHosts[0]) ?? [])
    .find((hostname) => {
      // Blog/ and blog/ give the same host name, so check that it leads back to this folder.
      const { target } = resolve(files, disk, { hostname, segments: [], trailingSlash: true, apps })
      return target.type === 'file' && target.file.path === folder.path
    })
}
