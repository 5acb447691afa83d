/**
 * The tests of the last release that are expected to fail today, because they assert a result that has been corrected.
 * `row` is text from the one row of docs/upgrading.md that tells users about it. `tests` has the titles, by file.
 */
export const DIFFERENCES = [
  {
    row: 'They were skipped, or closed the folder.',
    tests: {
      'e2e/rules/htaccess/reading.test.ts': [
        '<If "true">\nRequire all denied\n</If>',
        'RewriteEngine On\nRewriteCond expr "true"\nRewriteRule ^ - [F]',
        'SetEnvIfExpr "true" bad\nDeny from env=bad',
      ].map((lines) => `${JSON.stringify(lines)} answers 403 and says why`),
    },
  },
  {
    row: 'A file that an `.htaccess` gives to PHP',
    tests: { 'e2e/rules/htaccess/guards.test.ts': ['nothing is made runnable'] },
  },
  {
    row: 'The 502 for a dead PHP worker names no signal',
    tests: {
      'e2e/handlers/php/failures.test.ts': [
        'loses only the request of a worker that is killed',
        'names the signal that ended a worker during a GET (needs /proc)',
        'names the signal that ended a worker during a POST (needs /proc)',
      ],
    },
  },
  {
    row: 'A busy PHP worker that is sent SIGTERM',
    tests: {
      'e2e/handlers/php/failures.test.ts': [
        'loses no GET, and no memory, to a busy worker that is asked to end (needs /proc)',
      ],
    },
  },
  {
    row: 'The package also exports `ConfigError`.',
    tests: {
      'e2e/package/library.test.ts': [
        'createRouse is all that an import brings: no signal handler, no changed global, nothing running',
      ],
    },
  },
]
