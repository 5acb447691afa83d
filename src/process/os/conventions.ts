/** Paths and programs that differ between operating systems. */
export interface Conventions {
  /** Prints a user's account as a line of /etc/passwd. */
  readonly accountLookup: readonly [program: string, ...flags: string[]]
  /** Programs that open a URL, the best first. */
  readonly openers: readonly string[]
  /** Where programs keep their data, relative to the user's home folder. */
  readonly dataFolder: string
  /** Whether the system and its browsers take their trusted certificates from a keychain. */
  readonly hasKeychain: boolean
  /** What a program that forks its workers needs in its environment. */
  readonly forkingVariables: Readonly<Record<string, string>>
}

export const MACOS: Conventions = {
  accountLookup: ['/usr/bin/id', '-P'],
  openers: ['open'],
  dataFolder: 'Library/Application Support',
  hasKeychain: true,
  // Otherwise Objective-C may abort a worker that uses a system library, as curl does (php/php-src#11818).
  forkingVariables: { OBJC_DISABLE_INITIALIZE_FORK_SAFETY: 'YES' },
}

export const FREEDESKTOP: Conventions = {
  accountLookup: ['/usr/bin/getent', 'passwd'],
  openers: ['wslview', 'xdg-open'],
  dataFolder: '.local/share',
  hasKeychain: false,
  forkingVariables: {},
}
