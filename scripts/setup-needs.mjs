const toRunExamples = [
  { program: 'php-cgi', apt: ['php-cgi'], brew: ['php'] },
  { program: 'python3', apt: ['python3'], brew: ['python'] },
]

const toRunTests = [
  ...toRunExamples,
  { program: 'cc', apt: ['gcc', 'libc6-dev'] },
  { program: 'git', apt: ['git'], brew: ['git'] },
  { program: 'ps', apt: ['procps'] },
  { probe: ['sh', '-c', 'php-cgi -m | grep -q apcu'], apt: ['php-apcu'] },
  { program: 'perl', apt: ['perl'] },
  { program: 'ruby', apt: ['ruby'] },
  { program: 'lsof', apt: ['lsof'] },
  { program: 'openssl', apt: ['openssl'] },
  { program: 'pebble', apt: ['pebble'] },
  { probe: ['perl', '-MFCGI', '-e1'], apt: ['libfcgi-perl'] },
]

// What follows is used from where Debian puts it, so only its packages will do.
const toRunWordPress = [
  { apt: ['nginx', 'php-fpm', 'php-cli'] },
  { apt: ['mariadb-server'] },
  // With `php` and nginx beside it, WordPress does not pull in Apache.
  { apt: ['php', 'php-mysql', 'php-gd', 'wordpress', 'wordpress-theme-twentytwentythree'] },
]

const toRunApplications = [
  ...toRunTests,
  ...toRunWordPress,
  { program: 'curl', apt: ['curl'] },
  { program: 'certutil', apt: ['libnss3-tools'] },
  { apt: ['haproxy'] },
  { apt: ['postgresql', 'php-pgsql', 'redis-server'] },
  { program: 'systemd-socket-activate', apt: ['systemd'] },
  { apt: ['adminer', 'phpmyadmin'] },
  // Not `apache2` itself, which would start a service.
  { apt: ['apache2-bin', 'apache2-utils', 'libapache2-mod-php', 'dokuwiki', 'mediawiki', 'php-sqlite3'] },
  { apt: ['mediawiki', 'php-sqlite3'] },
  { apt: ['php-laravel-framework', 'php-symfony-framework-bundle', 'php-symfony-dotenv'] },
  { apt: ['cgit'] },
  { apt: ['python3-flask'] },
  { apt: ['python3-django', 'python3-venv'] },
  { apt: ['ruby', 'ruby-rack', 'ruby-webrick'] },
  { apt: ['python3-fastapi', 'python3-uvicorn', 'python3-wsproto', 'python3-venv'] },
  { apt: ['python3-bottle', 'python3-poetry', 'pipenv', 'mkdocs'] },
  { apt: ['golang-go', 'cargo', 'hugo'] },
  { apt: ['ruby-sinatra', 'ruby-bundler', 'jekyll', 'jekyll-theme-minima', 'ruby-jekyll-feed'] },
  { apt: ['chromium', 'fonts-dejavu-core'] },
]

const toRunBenchmarks = [
  ...toRunExamples,
  ...toRunWordPress,
  { program: 'ps', apt: ['procps'] },
  { program: 'caddy', apt: ['caddy'] },
  { program: 'wrk', apt: ['wrk'] },
  { program: 'gunicorn', apt: ['gunicorn'] },
  { apt: ['python3-flask', 'python3-fastapi', 'python3-uvicorn'] },
]

/** What the system must have for each purpose, in the form that `installMissing` takes. */
export const NEEDS = {
  start: toRunExamples,
  test: toRunTests,
  apps: toRunApplications,
  bench: toRunBenchmarks,
}
