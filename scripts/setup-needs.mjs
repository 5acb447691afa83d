const toRunExamples = [
  { program: 'php-cgi', apt: ['php-cgi'], brew: ['php'] },
  { program: 'python3', apt: ['python3'], brew: ['python'] },
]

const toRunTests = [
  ...toRunExamples,
  { program: 'cc', apt: ['gcc', 'libc6-dev'] },
  { program: 'git', apt: ['git'], brew: ['git'] },
  { program: 'ps', apt: ['procps'] },
  { program: 'perl', apt: ['perl'] },
  { probe: ['perl', '-MFCGI', '-e1'], apt: ['libfcgi-perl'] },
]

// The application tests copy files from where Debian puts them, so only its packages will do.
const toRunApplications = [
  ...toRunTests,
  { program: 'curl', apt: ['curl'] },
  { apt: ['nginx', 'php-fpm'] },
  { apt: ['haproxy'] },
  { apt: ['mariadb-server'] },
  // With `php` and nginx beside it, WordPress does not pull in Apache.
  { apt: ['php', 'php-mysql', 'php-gd', 'wordpress', 'wordpress-theme-twentytwentythree'] },
  { apt: ['adminer', 'php-sqlite3'] },
  { apt: ['cgit'] },
  { apt: ['python3-flask'] },
  { apt: ['chromium', 'fonts-dejavu-core'] },
]

/** What the system must have for each purpose, in the form that `installMissing` takes. */
export const NEEDS = { start: toRunExamples, test: toRunTests, apps: toRunApplications }
